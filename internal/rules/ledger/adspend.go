package ledger

import (
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/money"
)

// AdCharge is what is left to credit of one charge for ad spend.
type AdCharge struct {
	Invoice Ref
	Left    exchange.Priced
}

// TakeBack returns the credit note for up to owed of the spend, in the campaign's
// currency, at the rate at which it was billed. It is less when the charge or
// its invoice was already credited, and may be zero.
func (c *AdCharge) TakeBack(owed money.Amount, invoice *Invoice) exchange.Priced {
	note := c.Left
	if c.Left.Original.Amount.Above(owed) {
		// Taking the last of a charge takes what is left, so that rounding never
		// makes its notes add up to more or less than it.
		note = exchange.Price(money.Money{Amount: owed, Currency: note.Original.Currency}, note.Conversion, invoice.Currency)
		note.Amount = money.Min(note.Amount, c.Left.Amount)
	}
	if most := invoice.Creditable(); note.Amount.Above(most) {
		original := most
		if note.Conversion != nil {
			original = note.Conversion.Ratio.Inverse().Convert(most, note.Original.Currency)
		}
		note.Amount, note.Original.Amount = most, money.Min(original, note.Original.Amount)
	}
	c.Left.Amount = c.Left.Amount.Sub(note.Amount)
	c.Left.Original.Amount = c.Left.Original.Amount.Sub(note.Original.Amount)
	return note
}

// Package documents draws an invoice as a PDF, in English or Spanish.
package documents

import (
	"cmp"
	"context"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/settings"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/locale"
	"centavo/internal/rules/money"
)

const (
	// LinesPerPart keeps a file well inside what Lambda can return. A longer invoice
	// comes in parts, each with the whole invoice's totals.
	LinesPerPart = 3000
	maxPayments  = 100
)

// Document is all that one file shows.
type Document struct {
	locale.Language
	Zone        calendar.Zone
	Seller      settings.Seller
	Customer    ledger.Account
	Invoice     ledger.Invoice
	Part, Parts int
	Lines       []ledger.Charge
	// Settlements is what each payment or credit note settled; OtherSettled, those past the first hundred.
	Settlements  []Settlement
	OtherSettled money.Amount
}

// Settlement is what one fund settled of the invoice.
type Settlement struct {
	Kind   ledger.FundKind
	ID     string
	Amount money.Amount
}

// Parts returns how many files an invoice of so many lines takes.
func Parts(lines int64) int { return max(1, int((lines+LinesPerPart-1)/LinesPerPart)) }

// Load reads one part of an invoice. An empty language is the customer's.
func Load(ctx context.Context, b *accounts.Books, id, language string, part int) (d Document, err error) {
	if d.Invoice, err = b.Invoice(ctx, id); err != nil {
		return d, err
	}
	if d.Zone, d.Part, d.Parts = b.Zone, part, Parts(d.Invoice.Lines); part > d.Parts {
		return d, fault.Bad("part", "must be at most %d", d.Parts)
	}
	customer, err := b.Customer(ctx, d.Invoice.CustomerID)
	if err != nil {
		return d, err
	}
	current, err := settings.Read(ctx, b.Table)
	if err != nil {
		return d, err
	}
	d.Customer, d.Seller, d.Language = customer.Account, current.Seller, locale.Language(cmp.Or(language, customer.Language, current.Language))
	if d.Lines, err = b.LinesFrom(ctx, d.Invoice, int64(part-1)*LinesPerPart+1, LinesPerPart); err != nil {
		return d, err
	}
	return d, accounts.Records{Table: b.Table, CustomerID: customer.ID}.Allocations(ctx, d.Invoice, d.settle)
}

func (d *Document) settle(a ledger.Allocation) {
	amount := a.To.Sub(a.From)
	switch n := len(d.Settlements); {
	case n > 0 && d.Settlements[n-1].Kind == a.Kind && d.Settlements[n-1].ID == a.FundID:
		d.Settlements[n-1].Amount = d.Settlements[n-1].Amount.Add(amount)
	case n < maxPayments:
		d.Settlements = append(d.Settlements, Settlement{Kind: a.Kind, ID: a.FundID, Amount: amount})
	default:
		d.OtherSettled = d.OtherSettled.Add(amount)
	}
}

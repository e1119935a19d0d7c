package provider

import (
	"fmt"
	"slices"
	"strings"

	"centavo/internal/rules/collection"
	"centavo/internal/rules/money"
)

// The providers' names.
const (
	None    = "none"
	Sandbox = "sandbox"
	HTTP    = "http"
	Stripe  = "stripe"
)

// stripeMinimums are those that Stripe documents for the currencies in most use.
// For another, its amount_too_small answer has the same effect.
const stripeMinimums = "USD=0.50,EUR=0.50,GBP=0.30,DKK=2.50,SEK=3,JPY=50"

// Terms is what the ledger must know of the provider, without calling it.
type Terms struct {
	Name     string
	minimums map[money.Currency]money.Amount
}

// NewTerms returns a provider's terms. minimums, such as "USD=1,EUR=0.50",
// adds to or replaces its own. The sandbox has Stripe's.
func NewTerms(name, minimums string) (Terms, error) {
	t := Terms{Name: name, minimums: map[money.Currency]money.Amount{}}
	switch name {
	case "":
		t.Name = None
	case Stripe, Sandbox:
		minimums = stripeMinimums + "," + minimums
	case None, HTTP:
	default:
		return t, fmt.Errorf("the provider must be none, sandbox, http or stripe, not %q", name)
	}
	for entry := range strings.FieldsFuncSeq(minimums, func(r rune) bool { return r == ',' }) {
		code, text, _ := strings.Cut(strings.TrimSpace(entry), "=")
		currency, currencyErr := money.ParseCurrency(code)
		amount, err := money.Parse(text)
		if currencyErr != nil || err != nil || amount.IsNegative() || currency.Check(amount) != nil {
			return t, fmt.Errorf(`a provider's minimum must be written like "USD=0.50", not %q`, entry)
		}
		t.minimums[currency] = amount
	}
	return t, nil
}

// Exists reports whether there is a provider at all.
func (t Terms) Exists() bool { return t.Name != None && t.Name != "" }

// Limits returns what the provider takes in a currency.
func (t Terms) Limits(c money.Currency) collection.Limits {
	limits := collection.Limits{Minimum: t.minimums[c], Digits: c.Digits()}
	if t.Name == Stripe {
		// Even where Stripe counts thousandths, the last digit must be zero.
		limits.Digits = min(limits.Digits, StripeDigits(c), 2)
	}
	return limits
}

// StripeDigits is the power of ten by which Stripe wants an amount multiplied. It
// is not always ISO's: ISK and UGX have no decimals, and are sent with two.
func StripeDigits(c money.Currency) int32 {
	switch {
	case slices.Contains(strings.Fields("BIF CLP DJF GNF JPY KMF KRW MGA PYG RWF VND VUV XAF XOF XPF"), string(c)):
		return 0
	case slices.Contains(strings.Fields("BHD JOD KWD OMR TND"), string(c)):
		return 3
	}
	return 2
}

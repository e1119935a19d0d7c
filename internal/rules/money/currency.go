package money

import (
	"errors"
	"fmt"
	"strings"

	"github.com/bojanz/currency"
	"github.com/shopspring/decimal"
)

// Currency is an upper-case ISO 4217 code.
type Currency string

// ParseCurrency reads a code in any case.
func ParseCurrency(text string) (Currency, error) {
	code := strings.ToUpper(text)
	if len(text) != 3 || !currency.IsValid(code) {
		return "", errors.New(`must be a current ISO 4217 currency code such as "USD"`)
	}
	return Currency(code), nil
}

// Digits is the number of decimals that the currency has.
func (c Currency) Digits() int32 {
	digits, _ := currency.GetDigits(string(c))
	return int32(digits)
}

// Check refuses an amount that the currency cannot express. It never rounds.
func (c Currency) Check(a Amount) error {
	if a.Decimals() > int(c.Digits()) {
		return fmt.Errorf("%s has %d decimals, and %s would need rounding", c, c.Digits(), a)
	}
	return nil
}

// Format writes an amount with the currency's decimals: "150.10".
func (c Currency) Format(a Amount) string { return a.d.StringFixed(c.Digits()) }

// Percent returns the given percentage of a, rounded to the currency's decimals.
func (c Currency) Percent(a Amount, percent int) Amount {
	return c.round(a.Times(int64(percent)).d, decimal.NewFromInt(100))
}

// round is the only place where money is rounded to nearest. It divides exactly
// and rounds once, half away from zero.
func (c Currency) round(numerator, denominator decimal.Decimal) Amount {
	return Amount{d: numerator.DivRound(denominator, c.Digits())}
}

// Money is an amount in a currency.
type Money struct {
	Amount   Amount
	Currency Currency
}

// Text writes the amount with its currency's decimals.
func (m Money) Text() string { return m.Currency.Format(m.Amount) }

func (m Money) String() string { return string(m.Currency) + " " + m.Text() }

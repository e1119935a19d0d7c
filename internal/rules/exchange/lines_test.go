package exchange_test

import (
	"strings"
	"testing"

	"centavo/internal/rules/exchange"
	"centavo/internal/rules/money"
)

func TestAnInvoicesLinesShareItsConvertedTotalAndKeepTheirOriginals(t *testing.T) {
	lines := []money.Amount{amount("1"), amount("1"), amount("1")}
	for name, c := range map[string]struct {
		conversion *exchange.Conversion
		to         money.Currency
		want       string
	}{
		"in the customer's currency": {nil, "USD", "1.00 1.00 1.00"},
		"at a direct rate":           {&exchange.Conversion{Ratio: money.RatioOf(amount("0.9234"))}, "EUR", "0.93 0.92 0.92"},
		"at an inverse rate":         {&exchange.Conversion{Ratio: money.RatioOf(amount("3")).Inverse()}, "KWD", "0.334 0.333 0.333"},
	} {
		var got []string
		for i, priced := range exchange.PriceLines(lines, "USD", c.conversion, c.to) {
			got = append(got, c.to.Format(priced.Amount))
			if priced.Original.Currency != "USD" || !priced.Original.Amount.Equal(lines[i]) || priced.Conversion != c.conversion {
				t.Errorf("%s: line %d is %+v", name, i, priced)
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: the lines are %s, not %s", name, got, c.want)
		}
	}
}

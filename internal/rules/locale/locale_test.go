package locale_test

import (
	"testing"

	"centavo/internal/rules/locale"
	"centavo/internal/rules/money"
)

func TestNumbersAreGroupedAndKeepTheirCurrencysDecimals(t *testing.T) {
	for _, c := range []struct {
		currency                 money.Currency
		amount, english, spanish string
	}{
		{"USD", "0", "0.00", "0,00"},
		{"USD", "999.5", "999.50", "999,50"},
		{"ARS", "6733.23", "6,733.23", "6.733,23"},
		{"USD", "-123456", "-123,456.00", "-123.456,00"},
		{"USD", "-1234", "-1,234.00", "-1.234,00"},
		{"JPY", "1234567", "1,234,567", "1.234.567"},
		{"CLF", "1000.1", "1,000.1000", "1.000,1000"},
	} {
		sum := money.Money{Amount: money.MustParse(c.amount), Currency: c.currency}
		if english, spanish := locale.Language("en").Number(sum), locale.Language("es").Number(sum); english != c.english || spanish != c.spanish {
			t.Errorf("%s is written %s and %s", sum, english, spanish)
		}
	}
}

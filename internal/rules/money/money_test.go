package money_test

import (
	"encoding/csv"
	"fmt"
	"math/big"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"centavo/internal/rules/money"
	"centavo/test/story"
)

var amount = money.MustParse

func TestAmountsAreReadFromTheirText(t *testing.T) {
	for text, want := range map[string]string{
		"8.20": "8.20", "150.1": "150.10", "1e2": "100.00", "1.5E-1": "0.15", "0.10000000000000000000": "0.10", "999999999999.99": "999999999999.99",
	} {
		if a, err := money.Parse(text); err != nil || money.Currency("USD").Check(a) != nil || money.Currency("USD").Format(a) != want {
			t.Errorf("%s is %s (%v), not %s", text, a, err, want)
		}
	}
	for _, text := range []string{"", "1,5", "1,000.00", " 1", "+1", ".5", "1.", "NaN", "0x10", "1e12", "1e999999999", "1e-999999999", "١", strings.Repeat("0", 101)} {
		if a, err := money.Parse(text); err == nil {
			t.Errorf("%q was read as %s", text, a)
		}
	}
}

func TestExtraDigitsAreRefusedNotRounded(t *testing.T) {
	for currency, finest := range map[money.Currency]string{"JPY": "1", "ARS": "0.01", "KWD": "0.001", "CLF": "0.0001"} {
		if currency.Check(amount(finest)) != nil || currency.Check(amount(finest+"e-1")) == nil {
			t.Errorf("the finest amount of %s is not %s", currency, finest)
		}
	}
}

func TestRoundingIsHalfAwayFromZero(t *testing.T) {
	for _, c := range []struct {
		what      string
		got, want money.Amount
	}{
		{"USD 150.10 at 44.8583", money.RatioOf(amount("44.8583")).Convert(amount("150.10"), "ARS"), amount("6733.23")},
		{"half of 0.05", money.Currency("USD").Percent(amount("0.05"), 50), amount("0.03")},
		{"half of -0.05", money.Currency("USD").Percent(amount("-0.05"), 50), amount("-0.03")},
		{"a quarter of JPY 10", money.Currency("JPY").Percent(amount("10"), 25), amount("3")},
		{"0.15 over 30, an exact half cent", money.RatioOf(amount("30")).Inverse().Convert(amount("0.15"), "USD"), amount("0.01")},
		{"what covers ARS 897.16", money.RatioOf(amount("44.8583")).Inverse().Covering(amount("897.16"), "USD"), amount("20")},
	} {
		if !c.got.Equal(c.want) {
			t.Errorf("%s is %s, not %s", c.what, c.got, c.want)
		}
	}
}

func TestConversionAgreesWithExactFractions(t *testing.T) {
	story.Property(t, func(t *rapid.T) {
		cents, rate := rapid.Int64Range(0, 1e13).Draw(t, "cents"), rapid.Int64Range(1, 1e9).Draw(t, "rate")
		a, ratio := amount(fmt.Sprint(cents, "e-2")), money.RatioOf(amount(fmt.Sprint(rate, "e-4"))).Inverse()
		want := big.NewRat(cents*100, rate).FloatString(2) // rounds half away from zero
		if got := money.Currency("USD").Format(ratio.Convert(a, "USD")); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		if back := ratio.Inverse().Convert(ratio.Covering(a, "USD"), "ARS"); a.Above(back) {
			t.Fatalf("what covers %s is worth %s", a, back)
		}
		if other := amount(fmt.Sprint(rate, "e-3")); strings.Compare(a.SortKey(), other.SortKey()) != a.Cmp(other) {
			t.Fatalf("%s and %s sort the wrong way", a, other)
		}
	})
}

func TestEveryCurrentCurrencyHasItsISODigits(t *testing.T) {
	file, err := os.Open(story.DataFile(t, "iso4217.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) < 200 {
		t.Fatal(len(rows), err)
	}
	for _, row := range rows[1:] {
		code, digits, withdrawn := row[2], row[4], row[5] != ""
		switch currency, err := money.ParseCurrency(code); {
		case code == "" || withdrawn:
		case digits == "-": // metals and units of account have no minor unit, and cannot be billed in
			if err == nil {
				t.Errorf("%s is accepted", code)
			}
		case err != nil || fmt.Sprint(currency.Digits()) != digits:
			t.Errorf("%s has %d digits (%v), not %s", code, currency.Digits(), err, digits)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"150.10", "-1e-5", "1e999999999", "0.000"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		a, err := money.Parse(text)
		if err != nil {
			return
		}
		want, ok := new(big.Rat).SetString(text)
		got, _ := new(big.Rat).SetString(a.String())
		if !ok || want.Cmp(got) != 0 || new(big.Rat).Abs(got).Cmp(big.NewRat(1e12, 1)) >= 0 {
			t.Fatalf("%q was read as %s", text, a)
		}
	})
}

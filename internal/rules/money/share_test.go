package money_test

import (
	"fmt"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"centavo/internal/rules/money"
	"centavo/test/story"
)

func TestAConvertedTotalIsSharedByLargestRemainder(t *testing.T) {
	for name, c := range map[string]struct {
		amounts, rate string
		to            money.Currency
		want          string
	}{
		"the first of equals":     {"1 1 1", "0.9234", "EUR", "0.93 0.92 0.92"},
		"the largest remainder":   {"1 2 4", "0.9234", "EUR", "0.92 1.85 3.69"},
		"each would round up":     {"1 1 1 1", "0.005", "EUR", "0.01 0.01 0.00 0.00"},
		"nothing is left over":    {"1 3", "2", "EUR", "2.00 6.00"},
		"one line, half a cent":   {"1", "0.925", "EUR", "0.93"},
		"zero gets no odd cent":   {"0 1", "0.925", "EUR", "0.00 0.93"},
		"too little for anything": {"1 1", "0.002", "EUR", "0.00 0.00"},
		"whole yen":               {"0.01 0.01 0.01", "150", "JPY", "2 2 1"},
		"thousandths":             {"1 1", "0.3075", "KWD", "0.308 0.307"},
		"no lines":                {"", "2", "EUR", ""},
	} {
		var amounts []money.Amount
		for text := range strings.FieldsSeq(c.amounts) {
			amounts = append(amounts, amount(text))
		}
		var got []string
		for _, share := range money.RatioOf(amount(c.rate)).Share(amounts, c.to) {
			got = append(got, c.to.Format(share))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: the shares are %s, not %s", name, got, c.want)
		}
	}
}

func TestSharesAddUpToTheTotalAndAreEachWithinAUnit(t *testing.T) {
	story.Property(t, func(t *rapid.T) {
		times, over := rapid.Int64Range(1, 1e9).Draw(t, "times"), rapid.Int64Range(1, 1e9).Draw(t, "over")
		cents := rapid.SliceOfN(rapid.Int64Range(0, 1e11), 1, 500).Draw(t, "cents")
		to := rapid.SampledFrom([]money.Currency{"JPY", "EUR", "KWD", "CLF"}).Draw(t, "to")
		ratio := money.Ratio{Times: amount(fmt.Sprint(times)), Over: amount(fmt.Sprint(over))}
		unit, _ := new(big.Rat).SetString(fmt.Sprint("1e-", to.Digits()))

		var amounts []money.Amount
		var total, shared money.Amount
		for _, n := range cents {
			amounts = append(amounts, amount(fmt.Sprint(n, "e-2")))
		}
		for i, share := range ratio.Share(amounts, to) {
			total, shared = total.Add(amounts[i]), shared.Add(share)
			exact := new(big.Rat).Mul(big.NewRat(cents[i], 100), big.NewRat(times, over))
			off, _ := new(big.Rat).SetString(share.String())
			if !share.Equal(share.Truncate(to.Digits())) || off.Abs(off.Sub(off, exact)).Cmp(unit) >= 0 {
				t.Fatalf("line %d gets %s, and is worth %s", i, share, exact.FloatString(8))
			}
		}
		if want := ratio.Convert(total, to); !shared.Equal(want) {
			t.Fatalf("the shares add up to %s, not %s", shared, want)
		}
	})
}

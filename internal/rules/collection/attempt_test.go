package collection_test

import (
	"testing"

	"centavo/internal/rules/collection"
	"centavo/internal/rules/money"
	"centavo/test/cases"
)

func TestWhatAFailureCodeMeans(t *testing.T) {
	for code, want := range map[string]collection.Decline{
		"":                   collection.NoDecline,
		"resolved_by_hand":   collection.NoDecline,
		"no_longer_wanted":   collection.NoDecline,
		"insufficient_funds": collection.NoFunds,
		"do_not_retry":       collection.Hard,
		"customer_not_found": collection.Hard,
		"currency_mismatch":  collection.Hard,
		"amount_too_small":   collection.TooSmall,
		"any_other_code":     collection.Soft,
	} {
		cases.Check(t, "code "+code, collection.Classify(code), want)
	}
}

func TestWhetherAnAttemptOf100IsStillWanted(t *testing.T) {
	attempt := collection.Attempt{Amount: money.Money{Amount: amount("100"), Currency: "EUR"}}
	for name, c := range map[string]struct {
		method       collection.Method
		due          string
		held, wanted bool
	}{
		"nothing has changed":  {due: "100", wanted: true},
		"it is a part of more": {due: "400", wanted: true},
		"a cent was paid":      {due: "99.99"},
		"all was paid":         {due: "0"},
		"a payment is held":    {due: "100", held: true},
		"the card was removed": {due: "100", method: collection.Method{Removed: true}},
		"the card was blocked": {due: "100", method: collection.Method{Blocked: collection.DoNotRetry}},
	} {
		cases.Check(t, name, attempt.Wanted(c.method, amount(c.due), c.held), c.wanted)
	}
}

package collection_test

import (
	"testing"

	"centavo/internal/rules/collection"
)

func TestWhatAFailureCodeMeans(t *testing.T) {
	for code, want := range map[string]collection.Decline{
		"":                   collection.NoDecline,
		"resolved_by_hand":   collection.NoDecline,
		"insufficient_funds": collection.NoFunds,
		"do_not_retry":       collection.Hard,
		"customer_not_found": collection.Hard,
		"currency_mismatch":  collection.Hard,
		"amount_too_small":   collection.TooSmall,
		"any_other_code":     collection.Soft,
	} {
		check(t, "code "+code, collection.Classify(code), want)
	}
}

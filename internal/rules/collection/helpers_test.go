package collection_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/money"
)

var (
	amount = money.MustParse
	utc    calendar.Zone
)

// at reads a day or a time in UTC. No text gives the zero time.
func at(text string) time.Time {
	moment, err := utc.ParseTime(text)
	if err != nil && text != "" {
		panic(err)
	}
	return moment
}

// check fails the test if got is not want. Amounts and times compare by value.
func check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

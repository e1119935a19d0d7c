package ledger_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/fault"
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

func zone(name string) calendar.Zone {
	loaded, err := calendar.LoadZone(name)
	if err != nil {
		panic(err)
	}
	return loaded
}

// code returns the code of a refusal, or "" if there is none.
func code(err error) string {
	if refusal := fault.As(err); refusal != nil {
		return refusal.Code
	}
	if err != nil {
		return err.Error()
	}
	return ""
}

// check fails the test if got is not want. Amounts and times compare by value.
func check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

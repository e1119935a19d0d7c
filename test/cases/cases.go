// Package cases has what the tables of cases beside the rules share.
package cases

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/fault"
)

// At reads a day or a time in UTC. No text gives the zero time.
func At(text string) time.Time {
	moment, err := calendar.Zone{}.ParseTime(text)
	if err != nil && text != "" {
		panic(err)
	}
	return moment
}

// Zone loads a zone by its name.
func Zone(name string) calendar.Zone {
	loaded, err := calendar.LoadZone(name)
	if err != nil {
		panic(err)
	}
	return loaded
}

// Code returns the code of a refusal, or "" if there is none.
func Code(err error) string {
	if refusal := fault.As(err); refusal != nil {
		return refusal.Code
	}
	if err != nil {
		return err.Error()
	}
	return ""
}

// Check fails the test if got is not want. Amounts and times compare by value.
func Check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

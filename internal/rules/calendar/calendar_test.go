package calendar_test

import (
	"testing"
	"time"

	"centavo/internal/rules/calendar"
)

func zone(t testing.TB, name string) calendar.Zone {
	z, err := calendar.LoadZone(name)
	if err != nil {
		t.Fatal(err)
	}
	return z
}

func TestTimesWithoutAnOffsetAreInTheBillingZone(t *testing.T) {
	madrid := zone(t, "Europe/Madrid")
	for text, want := range map[string]string{
		"2019-05-16T10:00:00Z":          "2019-05-16T10:00:00Z",
		"2019-05-16t10:00:00.25z":       "2019-05-16T10:00:00.25Z",
		"2019-05-16T10:00:00-03:00":     "2019-05-16T13:00:00Z",
		"2019-05-16T10:00:00":           "2019-05-16T08:00:00Z",
		"2019-01-16 10:00:00.5":         "2019-01-16T09:00:00.5Z",
		"2019-05-16":                    "2019-05-15T22:00:00Z",
		"2019-05-16 10:00:00.999+01:00": "2019-05-16T09:00:00.999Z",
	} {
		if got, err := madrid.ParseTime(text); err != nil || got.Format(time.RFC3339Nano) != want {
			t.Errorf("%s is %s (%v), not %s", text, got, err, want)
		}
	}
	for _, text := range []string{"", "16/05/2019", "2019-02-29", "2019-05-16T25:00:00", "1557964800", "0001-01-01", "9999-12-31T00:00:00Z"} {
		if got, err := madrid.ParseTime(text); err == nil {
			t.Errorf("%q was read as %s", text, got)
		}
	}
}

func TestADayStartsAtItsFirstInstant(t *testing.T) {
	for _, c := range []struct{ zone, day, start string }{
		{"America/Sao_Paulo", "2018-11-04", "2018-11-04T03:00:00Z"}, // midnight was skipped
		{"America/Asuncion", "2023-10-01", "2023-10-01T04:00:00Z"},  // and on the first of a month
		{"America/Havana", "2020-11-01", "2020-11-01T04:00:00Z"},    // midnight came twice
		{"Asia/Beirut", "2019-03-31", "2019-03-30T22:00:00Z"},
		{"Europe/Madrid", "2019-10-27", "2019-10-26T22:00:00Z"},
	} {
		z := zone(t, c.zone)
		start := z.Start(calendar.Day(c.day))
		if start.Format(time.RFC3339) != c.start || z.Day(start) != calendar.Day(c.day) || z.Day(start.Add(-1)) != calendar.Day(c.day).Add(-1) {
			t.Errorf("%s in %s starts at %s, not %s", c.day, c.zone, start, c.start)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	for _, seed := range []string{"2019-05-16", "2019-05-16 10:00:00", "2018-11-04T00:30:00", "1900-01-01T00:00:00+23:59"} {
		f.Add(seed)
	}
	saoPaulo := zone(f, "America/Sao_Paulo")
	f.Fuzz(func(t *testing.T, text string) {
		at, err := saoPaulo.ParseTime(text)
		if err != nil {
			return
		}
		month := saoPaulo.Month(at)
		if at.Before(saoPaulo.Start(month.First())) || !at.Before(saoPaulo.End(month)) || len(calendar.SortKey(at)) != 25 {
			t.Fatalf("%q is %s, which is not in its own month %s", text, at, month)
		}
	})
}

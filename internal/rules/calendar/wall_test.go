package calendar_test

import (
	"testing"
	"time"
)

const wallLayout = "2006-01-02T15:04:05"

func TestAShiftedTimeThatIsSkippedMovesForwardAndOneThatIsRepeatedIsTheFirst(t *testing.T) {
	for _, c := range []struct{ zone, from, aWeekOn string }{
		{"America/New_York", "2023-03-05T02:30:00", "2023-03-12T03:30:00-04:00"},
		{"America/Asuncion", "2023-09-24T00:30:00", "2023-10-01T01:30:00-03:00"},
		{"Australia/Lord_Howe", "2023-09-24T02:10:00", "2023-10-01T02:40:00+11:00"},
		{"Pacific/Apia", "2011-12-23T09:00:00", "2011-12-31T09:00:00+14:00"},
		{"Europe/Madrid", "2023-10-22T02:30:00", "2023-10-29T02:30:00+02:00"},
		{"America/New_York", "2023-10-29T01:30:00", "2023-11-05T01:30:00-04:00"},
	} {
		z := zone(t, c.zone)
		from, err := z.ParseTime(c.from)
		if got := z.Shift(from, 0, 7).In(z.Location()).Format(time.RFC3339); err != nil || got != c.aWeekOn {
			t.Errorf("a week after %s in %s is %s (%v), not %s", c.from, c.zone, got, err, c.aWeekOn)
		}
	}
}

func TestEveryWallTimeAroundAChangeOfTheClocks(t *testing.T) {
	for _, name := range []string{"America/Asuncion", "America/Havana", "America/Nuuk", "Europe/Dublin", "Europe/Madrid", "Africa/Casablanca", "Australia/Lord_Howe", "Pacific/Apia"} {
		z := zone(t, name)
		for at := time.Date(2005, 1, 1, 0, 0, 0, 0, z.Location()); at.Year() < 2025; {
			_, before := at.Zone()
			if _, at = at.ZoneBounds(); at.IsZero() {
				break
			}
			_, after := at.Zone()
			// Until the clocks have passed both readings of the change, the old offset holds.
			turn := at.UTC().Add(time.Duration(max(before, after)) * time.Second)
			for wall := turn.Add(-26 * time.Hour); wall.Before(turn.Add(26 * time.Hour)); wall = wall.Add(30 * time.Minute) {
				offset := after
				if wall.Before(turn) {
					offset = before
				}
				got, err := z.Read(wall.Format(wallLayout))
				if want := wall.Add(-time.Duration(offset) * time.Second); err != nil || got.At != want {
					t.Fatalf("%s in %s is %s (%v), not %s", wall.Format(wallLayout), name, got.At, err, want)
				}
				if hashed, _ := time.ParseInLocation(wallLayout, wall.Format(wallLayout), z.Location()); got.Key != hashed.UTC() {
					t.Fatalf("the key of %s in %s is %s, and receipts hold %s", wall.Format(wallLayout), name, got.Key, hashed.UTC())
				}
			}
		}
	}
}

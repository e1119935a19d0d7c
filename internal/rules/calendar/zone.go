package calendar

import (
	"fmt"
	"time"
	_ "time/tzdata" // Lambda's runtime has no zone files.
)

// Zone is the billing time zone. The zero value is UTC.
type Zone struct{ location *time.Location }

// LoadZone finds a zone by its IANA name.
func LoadZone(name string) (Zone, error) {
	location, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return Zone{}, fmt.Errorf("%q is not an IANA time zone such as America/Argentina/Buenos_Aires", name)
	}
	return Zone{location}, nil
}

// Location returns the zone as the time package knows it.
func (z Zone) Location() *time.Location {
	if z.location == nil {
		return time.UTC
	}
	return z.location
}

func (z Zone) String() string { return z.Location().String() }

// Day returns the day that holds t.
func (z Zone) Day(t time.Time) Day { return Day(t.In(z.Location()).Format(dayLayout)) }

// Month returns the month that holds t.
func (z Zone) Month(t time.Time) Month { return z.Day(t).Month() }

// Start returns the first instant of a day, also where daylight saving removes
// or repeats midnight.
func (z Zone) Start(d Day) time.Time {
	year, month, day := d.date().Date()
	t := time.Date(year, month, day, 0, 0, 0, 0, z.Location())
	since, until := t.ZoneBounds()
	if z.Day(t) < d {
		return until.UTC()
	}
	if before := since.Add(-time.Second); !since.IsZero() && z.Day(before) == d {
		_, offset := before.Zone()
		return d.date().Add(-time.Duration(offset) * time.Second)
	}
	return t.UTC()
}

// End returns the first instant after a month.
func (z Zone) End(m Month) time.Time { return z.Start(m.Add(1).First()) }

// Shift moves t by months and then days on the wall clock. A day that the new
// month lacks becomes its last. A time of day that the clocks skip there moves
// forward by the length of the gap, and one that they repeat is the first.
func (z Zone) Shift(t time.Time, months, days int) time.Time {
	if months == 0 && days == 0 {
		return t
	}
	from := z.Day(t)
	to := from.Month().Add(months).Day(from.OfMonth()).Add(days)
	timeOfDay := t.Add(z.offset(t)).Sub(from.date())
	return z.instant(to.date().Add(timeOfDay))
}

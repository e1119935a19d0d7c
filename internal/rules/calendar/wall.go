package calendar

import (
	"errors"
	"strings"
	"time"
)

const maxTimeLength = 64

// Reading is what the text of a time stands for.
type Reading struct {
	At time.Time
	// Key stands for At in the hash of a request. The two differ only for a time
	// with no offset that the clocks skipped or repeated. Receipts hold such hashes
	// for good, so the way that Key is worked out must never change.
	Key time.Time
}

// ParseTime reads RFC 3339, the same without an offset or with a space for the
// T, or a date alone. With no offset the time is in this zone. The result is UTC.
func (z Zone) ParseTime(text string) (time.Time, error) {
	reading, err := z.Read(text)
	return reading.At, err
}

// Read is ParseTime for a time that is part of a request's content.
func (z Zone) Read(text string) (Reading, error) {
	if day, err := ParseDay(text); err == nil {
		return Reading{At: z.Start(day), Key: z.Start(day)}, nil
	} else if errors.Is(err, errYear) {
		return Reading{}, err
	}
	if len(text) <= maxTimeLength {
		text = strings.ToUpper(strings.Replace(text, " ", "T", 1))
		if t, err := time.Parse(time.RFC3339, text); err == nil {
			return Reading{At: t.UTC(), Key: t.UTC()}, checkYear(t)
		}
		for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04"} {
			if wall, err := time.Parse(layout, text); err == nil {
				return Reading{At: z.instant(wall), Key: wall.Add(-z.offset(wall.Add(-z.offset(wall))))}, checkYear(wall)
			}
		}
	}
	return Reading{}, errors.New(`must be a time such as "2019-05-16T10:30:00Z", "2019-05-16 10:30:00" or "2019-05-16"`)
}

// instant returns when the zone's clocks show wall, which is written as if in UTC.
// A time that they show twice is the first, and one that they skip moves forward by
// the length of the gap. time.Date promises neither.
func (z Zone) instant(wall time.Time) time.Time {
	const reach = 24 * time.Hour // beyond any offset
	before, after := z.offset(wall.Add(-reach)), z.offset(wall.Add(reach))
	if z.offset(wall.Add(-before)) != before && z.offset(wall.Add(-after)) == after {
		return wall.Add(-after)
	}
	return wall.Add(-before)
}

func (z Zone) offset(at time.Time) time.Duration {
	_, seconds := at.In(z.Location()).Zone()
	return time.Duration(seconds) * time.Second
}

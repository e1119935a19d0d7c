// Package calendar owns days and months in the billing time zone. Periods
// include their start and exclude their end.
package calendar

import (
	"errors"
	"time"
)

const (
	dayLayout   = time.DateOnly
	monthLayout = "2006-01"

	// Keys hold dates as text, which sorts only while years have four digits.
	minYear = 1900
	maxYear = 9000
)

var errYear = errors.New("must be between the years 1900 and 9000")

// Day is a date such as "2019-05-16". Days compare with < and ==.
type Day string

// Month is a month such as "2019-05". Months compare with < and ==.
type Month string

// ParseDay reads a date.
func ParseDay(text string) (Day, error) {
	t, err := time.Parse(dayLayout, text)
	if err != nil {
		return "", errors.New(`must be a date such as "2019-05-16"`)
	}
	return Day(text), checkYear(t)
}

// ParseMonth reads a month.
func ParseMonth(text string) (Month, error) {
	t, err := time.Parse(monthLayout, text)
	if err != nil {
		return "", errors.New(`must be a month such as "2019-05"`)
	}
	return Month(text), checkYear(t)
}

func checkYear(t time.Time) error {
	if t.Year() < minYear || t.Year() > maxYear {
		return errYear
	}
	return nil
}

func (d Day) date() time.Time {
	t, _ := time.Parse(dayLayout, string(d)) // a Day is valid by construction
	return t
}

// Add returns the day n days later.
func (d Day) Add(n int) Day { return Day(d.date().AddDate(0, 0, n).Format(dayLayout)) }

// Month returns the month that holds the day.
func (d Day) Month() Month { return Month(d[:len(monthLayout)]) }

// OfMonth returns the day's number, from 1 to 31.
func (d Day) OfMonth() int { return d.date().Day() }

// Add returns the month n months later.
func (m Month) Add(n int) Month { return Month(m.First().date().AddDate(0, n, 0).Format(monthLayout)) }

// First returns the month's first day.
func (m Month) First() Day { return Day(m + "-01") }

// Last returns the month's last day.
func (m Month) Last() Day { return m.Add(1).First().Add(-1) }

// Day returns the month's nth day, or its last when it is shorter than that.
func (m Month) Day(n int) Day { return min(m.First().Add(n-1), m.Last()) }

// Next returns the first day on or after d that is the nth of its month, in
// the sense of Month.Day.
func (d Day) Next(n int) Day {
	if day := d.Month().Day(n); day >= d {
		return day
	}
	return d.Month().Add(1).Day(n)
}

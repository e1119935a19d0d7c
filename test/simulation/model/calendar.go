package model

import "time"

// Day is a date, counted in days from 1970.
type Day int

// Month is counted from January of the year 0.
type Month int

const secondsADay = 24 * 60 * 60

func dayOf(year int, month time.Month, day int) Day {
	return Day(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsADay)
}

func (d Day) date() time.Time { return time.Unix(int64(d)*secondsADay, 0).UTC() }

func (d Day) String() string { return d.date().Format(time.DateOnly) }

// Month returns the day's.
func (d Day) Month() Month { return Month(d.date().Year()*12 + int(d.date().Month()) - 1) }

// Day returns the month's nth, or its last if it is shorter.
func (m Month) Day(n int) Day {
	return min(dayOf(0, time.Month(m+1), n), dayOf(0, time.Month(m+2), 0))
}

func (m Month) String() string { return m.Day(1).date().Format("2006-01") }

// nthFrom returns the first nth of a month on or after the day.
func (d Day) nthFrom(n int) Day {
	if nth := d.Month().Day(n); nth >= d {
		return nth
	}
	return (d.Month() + 1).Day(n)
}

// Calendar is the billing zone's.
type Calendar struct{ Zone *time.Location }

// Day returns the day of an instant.
func (c Calendar) Day(at time.Time) Day { return dayOf(at.In(c.Zone).Date()) }

// Month returns the month of an instant.
func (c Calendar) Month(at time.Time) Month { return c.Day(at).Month() }

// Start returns a day's first instant.
func (c Calendar) Start(d Day) time.Time { return c.wall(d, 0) }

func (c Calendar) offset(at time.Time) time.Duration {
	_, seconds := at.In(c.Zone).Zone()
	return time.Duration(seconds) * time.Second
}

// wall returns when the clocks first show a time of a day. If they skip it, that is as
// much later as they skip.
func (c Calendar) wall(d Day, clock time.Duration) time.Time {
	shown := d.date().Add(clock)
	before, after := c.offset(shown.Add(-24*time.Hour)), c.offset(shown.Add(24*time.Hour))
	if c.offset(shown.Add(-before)) != before && c.offset(shown.Add(-after)) == after {
		return shown.Add(-after)
	}
	return shown.Add(-before)
}

// later moves an instant by months and then days, keeping its time of day.
func (c Calendar) later(at time.Time, months, days int) time.Time {
	if months == 0 && days == 0 {
		return at
	}
	from := c.Day(at)
	return c.wall((from.Month()+Month(months)).Day(from.date().Day())+Day(days), at.Add(c.offset(at)).Sub(from.date()))
}

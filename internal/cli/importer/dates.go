package importer

import (
	"cmp"
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	dayFirst = iota
	monthFirst
)

const naive = "2006-01-02T15:04:05.999999999"

var (
	numericDate = regexp.MustCompile(`^([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]([0-9]{4}|[0-9]{2})$`)
	// clockPart splits the time of day off: hours, minutes, seconds, AM or PM, and zone.
	clockPart = regexp.MustCompile(`(?i)^(.+?)(?:T|,? +(?:at +)?)([0-9]{1,2}):([0-9]{2})(:[0-9]{2}(?:[.,][0-9]{1,9})?)? *([AP]M)? *(Z|UTC|GMT|[+-][0-9]{2}(?::?[0-9]{2})?)?$`)

	meridiem = strings.NewReplacer("a.m.", "AM", "p.m.", "PM", "a. m.", "AM", "p. m.", "PM")

	dateLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2 January 2006", "2 Jan 2006", "2-Jan-2006", "2-Jan-06", "January 2, 2006", "Jan 2, 2006",
		"January 2 2006", "Jan 2 2006", "Mon, 2 Jan 2006", "Monday, January 2, 2006", "Monday, 2 January 2006",
	}
)

func splitMoment(text string) (date string, clock []string) {
	text = meridiem.Replace(strings.Join(strings.Fields(text), " "))
	if match := clockPart.FindStringSubmatch(text); match != nil {
		return match[1], match[2:]
	}
	return text, nil
}

// orderOf returns the order that a date must be in: either if it could be in
// both, and whole if the question does not arise.
func orderOf(text string) int {
	if isISO(text) {
		return whole
	}
	date, _ := splitMoment(text)
	match := numericDate.FindStringSubmatch(date)
	if match == nil {
		return whole
	}
	first, _ := strconv.Atoi(match[1])
	second, _ := strconv.Atoi(match[2])
	switch {
	case first == second || first > 12 && second > 12:
		return whole
	case first > 12 && len(match[3]) == 2: // 19/05/16 may start with its year
		return either
	case first > 12:
		return dayFirst
	case second > 12:
		return monthFirst
	}
	return either
}

func isISO(text string) bool {
	return len(text) >= len(time.DateOnly) && text[4] == '-' && text[7] == '-'
}

func readDate(text string, order int) (time.Time, error) {
	if match := numericDate.FindStringSubmatch(text); match != nil {
		return time.Parse("2 1 "+"2006"[4-len(match[3]):], match[1+order]+" "+match[2-order]+" "+match[3])
	}
	for _, layout := range dateLayouts {
		if day, err := time.Parse(layout, text); err == nil {
			return day, nil
		}
	}
	return time.Time{}, errors.ErrUnsupported
}

// readMoment returns a time as the API takes it: in UTC if it has a zone, and
// otherwise with none, which is the billing time zone.
func readMoment(text string, order int, needsSeconds bool) (string, error) {
	if at, err := time.Parse(time.RFC3339, text); err == nil {
		return at.UTC().Format(time.RFC3339Nano), nil
	}
	date, clock := splitMoment(text)
	day, err := readDate(date, order)
	switch {
	case err != nil && strings.Trim(text, "0123456789.,") == "":
		return "", errors.New("is a number and not a date; format the column as 2019-05-16 10:30:00")
	case err != nil && numericDate.MatchString(date):
		return "", errors.New("is not a date with the " + [...]string{"day", "month"}[order] + " first; see --date-order")
	case err != nil:
		return "", errors.New("is not a date; write it as 2019-05-16 10:30:00")
	case needsSeconds && (clock == nil || clock[2] == ""):
		return "", errors.New("has no seconds, which decide whether a click is a duplicate; format the column as 2019-05-16 10:30:00")
	case clock == nil:
		return day.Format(naive), nil
	}
	layout, zone := "2006-01-02 15:04:05", strings.ToUpper(clock[4])
	if clock[3] != "" {
		layout = "2006-01-02 3:04:05PM"
	}
	at, err := time.Parse(layout, day.Format("2006-01-02 ")+clock[0]+":"+clock[1]+cmp.Or(clock[2], ":00")+strings.ToUpper(clock[3]))
	switch {
	case err != nil:
		return "", errors.New("is not a time of day")
	case zone == "":
		return at.Format(naive), nil
	case zone[0] == '+' || zone[0] == '-':
		digits := strings.ReplaceAll(zone, ":", "") + "00"
		offset, _ := time.ParseDuration(digits[:3] + "h" + digits[3:5] + "m") // the pattern makes it valid
		at = at.Add(-offset)
	}
	return at.Format(time.RFC3339Nano), nil
}

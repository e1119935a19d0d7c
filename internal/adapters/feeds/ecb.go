package feeds

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"time"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/money"
)

// nextECBFetch returns the next 16:30 CET. The bank publishes at about 16:00.
func nextECBFetch(now time.Time) time.Time {
	const day, inUTC = 24 * time.Hour, 15*time.Hour + 30*time.Minute
	return now.Add(-inUTC).Truncate(day).Add(day + inUTC)
}

func fetchECB(ctx context.Context, from source, _ time.Time) ([]exchange.Rate, error) {
	body, err := from.download(ctx, "")
	if err != nil {
		return nil, err
	}
	return ParseECB(bytes.NewReader(body))
}

// ParseECB reads the European Central Bank's reference rates from its XML, in
// UTF-8. It leaves out currencies that have been withdrawn.
func ParseECB(from io.Reader) ([]exchange.Rate, error) {
	var document struct {
		Days []struct {
			Date  string `xml:"time,attr"`
			Rates []struct {
				Currency string `xml:"currency,attr"`
				Rate     string `xml:"rate,attr"`
			} `xml:"Cube"`
		} `xml:"Cube>Cube"`
	}
	decoder := xml.NewDecoder(from)
	decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil } // all that is read is ASCII
	if err := decoder.Decode(&document); err != nil {
		return nil, fmt.Errorf("not the ECB's XML: %w", err)
	}
	var published []exchange.Rate
	seen := map[string]bool{}
	for _, day := range document.Days {
		date, err := calendar.ParseDay(day.Date)
		if err != nil {
			return nil, fmt.Errorf("time %q: %w", day.Date, err)
		}
		for _, quoted := range day.Rates {
			value, err := money.Parse(quoted.Rate)
			if err == nil {
				err = exchange.CheckValue(value)
			}
			if err != nil {
				return nil, fmt.Errorf("the rate of %q on %s: %w", quoted.Currency, date, err)
			}
			quote, err := money.ParseCurrent(quoted.Currency)
			if err != nil || quote == "EUR" {
				continue
			}
			rate := exchange.Rate{Pair: exchange.Pair{Base: "EUR", Quote: quote}, Value: value, Date: date, Source: ECB}
			if seen[rate.ID()] {
				return nil, fmt.Errorf("%s has two rates on %s", quote, date)
			}
			published, seen[rate.ID()] = append(published, rate), true
		}
	}
	return published, nil
}

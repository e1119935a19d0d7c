package feeds

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/money"
)

// perUnits finds the note on a currency that is not quoted per unit, as in
// "DONG VIETNAM (C/1.000 UNIDADES)".
var perUnits = regexp.MustCompile(`(?i)C/\s*([0-9][0-9.]*)\s*UNIDADES`)

// bcraZone is where the bank is. It refuses a day that has not begun there.
const bcraZone = "America/Argentina/Buenos_Aires"

// fetchBCRA asks Argentina's central bank for each day on which a rate could
// still hold, the newest first. Today's may not be out yet, and a holiday has none.
func fetchBCRA(ctx context.Context, from source, now time.Time) ([]exchange.Rate, error) {
	zone, err := calendar.LoadZone(bcraZone)
	if err != nil {
		return nil, err
	}
	var published []exchange.Rate
	var failures []error
	seen := map[string]bool{}
	for age := range exchange.FeedLifeDays + 1 {
		day := zone.Day(now).Add(-age)
		var quoted []exchange.Rate
		body, err := from.download(ctx, "?fecha="+string(day))
		if err == nil {
			quoted, err = parseBCRA(body)
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("the quotes for %s: %w", day, err))
		}
		for _, rate := range quoted {
			if !seen[rate.ID()] {
				published, seen[rate.ID()] = append(published, rate), true
			}
		}
	}
	return published, errors.Join(failures...)
}

func parseBCRA(body []byte) ([]exchange.Rate, error) {
	var document struct {
		Results *struct {
			Date   string `json:"fecha"`
			Quotes []struct {
				Code        string      `json:"codigoMoneda"`
				Description string      `json:"descripcion"`
				Pesos       json.Number `json:"tipoCotizacion"`
			} `json:"detalle"`
		} `json:"results"`
	}
	if err := json.Unmarshal(body, &document); err != nil {
		return nil, err
	}
	if document.Results == nil {
		return nil, errors.New(`there are no "results"`)
	}
	var published []exchange.Rate
	for _, quoted := range document.Results.Quotes {
		date, err := calendar.ParseDay(document.Results.Date)
		if err != nil {
			return nil, fmt.Errorf("fecha: %w", err)
		}
		if quoted.Code == "MXP" {
			quoted.Code = "MXN" // the bank keeps the code from before 1993
		}
		base, err := money.ParseCurrent(quoted.Code)
		if err != nil || base == "ARS" {
			continue // gold, the reference dollar, and the like
		}
		value, err := pesosPerUnit(string(quoted.Pesos), quoted.Description)
		if err != nil {
			return nil, fmt.Errorf("the quote of %s: %w", base, err)
		}
		if !value.IsZero() { // zero stands for no quote
			published = append(published, exchange.Rate{Pair: exchange.Pair{Base: base, Quote: "ARS"}, Value: value, Date: date, Source: BCRA})
		}
	}
	return published, nil
}

func pesosPerUnit(pesos, description string) (money.Amount, error) {
	value, err := money.Parse(pesos)
	if err != nil || value.IsZero() {
		return value, err
	}
	if match := perUnits.FindStringSubmatch(description); match != nil {
		units := strings.ReplaceAll(match[1], ".", "")
		if strings.TrimRight(units, "0") != "1" {
			return value, fmt.Errorf("it is per %s units, which is not a power of ten", units)
		}
		if value, err = money.Parse(fmt.Sprintf("%se-%d", value, len(units)-1)); err != nil {
			return value, err
		}
	}
	return value, exchange.CheckValue(value)
}

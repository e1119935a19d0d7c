package collection_test

import (
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/money"
	"centavo/test/cases"
)

var (
	at     = cases.At
	amount = money.MustParse
	utc    calendar.Zone
)

package campaign_test

import (
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/money"
	"centavo/test/cases"
)

var (
	at     = cases.At
	zone   = cases.Zone
	code   = cases.Code
	amount = money.MustParse
	utc    calendar.Zone
)

package subscription_test

import (
	"centavo/internal/rules/calendar"
	"centavo/test/cases"
)

var (
	at   = cases.At
	zone = cases.Zone
	code = cases.Code
	utc  calendar.Zone
)

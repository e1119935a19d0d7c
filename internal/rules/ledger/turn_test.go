package ledger_test

import (
	"cmp"
	"strings"
	"testing"

	"centavo/internal/rules/exchange"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
	"centavo/test/cases"
)

// inEuros prices an amount such as "USD 10" at a rate, or one in EUR at none.
func inEuros(sum, rate string) exchange.Priced {
	currency, value, _ := strings.Cut(sum, " ")
	var conversion *exchange.Conversion
	if rate != "" {
		conversion = &exchange.Conversion{Ratio: money.RatioOf(amount(rate))}
	}
	return exchange.Price(money.Money{Amount: amount(value), Currency: money.Currency(currency)}, conversion, "EUR")
}

func TestAPaymentIsJudgedByTheBalanceOfItsTurn(t *testing.T) {
	for name, c := range map[string]struct {
		balance, payment, rate string
		policy                 ledger.Policy
		refused                bool
	}{
		"the debt":                      {balance: "92", payment: "EUR 92"},
		"a cent more":                   {balance: "92", payment: "EUR 92.01", refused: true},
		"no debt":                       {balance: "0", payment: "EUR 0.01", refused: true},
		"credit is no debt":             {balance: "-5", payment: "EUR 5", refused: true},
		"anything, if credit is kept":   {balance: "-5", payment: "EUR 500", policy: "credit"},
		"the debt in another currency":  {balance: "92", payment: "USD 100", rate: "0.92"},
		"a cent more in that":           {balance: "92", payment: "USD 100.01", rate: "0.92", refused: true},
		"the debt rounded up":           {balance: "10", payment: "KWD 3.334", rate: "3"},
		"a unit beyond that":            {balance: "10", payment: "KWD 3.335", rate: "3", refused: true},
		"a whole unit for a cent":       {balance: "0.01", payment: "JPY 1", rate: "5"},
		"worth nothing, and none owing": {balance: "0", payment: "ARS 0.01", rate: "0.001", refused: true},
	} {
		t.Run(name, func(t *testing.T) {
			turn := ledger.Turn{Balance: money.Money{Amount: amount(c.balance), Currency: "EUR"}, Policy: cmp.Or(c.policy, ledger.RejectOverpayment)}
			want := ""
			if c.refused {
				want = "payment_exceeds_debt"
			}
			cases.Check(t, "refusal", code(turn.Check(inEuros(c.payment, c.rate))), want)
		})
	}
}

package collection_test

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"centavo/internal/rules/collection"
	"centavo/internal/rules/ledger"
	"centavo/test/cases"
)

var (
	began      = at("2024-01-01")
	billingDay = at("2024-02-01")
	halfAEuro  = collection.Limits{Minimum: amount("0.50"), Digits: 2}
)

// collecting returns an invoice in its first round.
func collecting(total string) *ledger.Invoice {
	invoice := &ledger.Invoice{Currency: "EUR", Status: ledger.Issued, Total: amount(total)}
	collection.Begin(invoice, "card", false, began)
	return invoice
}

func TestWhatAProviderTakes(t *testing.T) {
	for name, c := range map[string]struct {
		limits collection.Limits
		amount string
		takes  bool
	}{
		"the minimum":          {limits: halfAEuro, amount: "0.50", takes: true},
		"a cent less":          {limits: halfAEuro, amount: "0.49"},
		"zero, and no minimum": {limits: collection.Limits{Digits: 2}, amount: "0"},
		"under a whole unit":   {limits: collection.Limits{Digits: 0}, amount: "0.99"},
	} {
		cases.Check(t, name, c.limits.Takes(amount(c.amount)), c.takes)
	}
}

func TestTheAmountsThatARoundAsksFor(t *testing.T) {
	for name, c := range map[string]struct {
		total, paid, carried string
		steps                []int // 100, 75, 50, 25 if not given
		wholeUnits           bool
		want                 string
	}{
		"every step":                   {total: "100", want: "100 75 50 25"},
		"halves round up":              {total: "10.02", want: "10.02 7.52 5.01 2.51"},
		"shares of the first debt":     {total: "100", paid: "10", want: "90 75 50 25"},
		"capped, and never repeated":   {total: "100", paid: "50", want: "50 25"},
		"none under the minimum":       {total: "1", want: "1 0.75 0.5"},
		"the minimum, if no step fits": {total: "0.80", steps: []int{50, 25}, want: "0.5"},
		"nothing, if the whole is not": {total: "0.49"},
		"carried on the first only":    {total: "100", carried: "0.30", want: "100.3 75 50 25"},
		"carried up to the minimum":    {total: "0.20", carried: "0.30", want: "0.5"},
		"cut to the provider's digits": {total: "10.99", wholeUnits: true, want: "10 8 5 2"},
		"not repeated once it is cut":  {total: "1.90", wholeUnits: true, want: "1"},
	} {
		t.Run(name, func(t *testing.T) {
			invoice, strategy, limits := collecting(c.total), forSubscriptions, halfAEuro
			invoice.Settled = amount(cmp.Or(c.paid, "0"))
			collection.Begin(invoice, "card", false, began.Add(time.Hour))
			if c.steps != nil {
				strategy.Steps = c.steps
			}
			if c.wholeUnits {
				limits.Digits = 0
			}
			var asked []string
			for range len(strategy.Steps) + 1 {
				if next, ok := collection.NextAmount(invoice, strategy, limits, amount(cmp.Or(c.carried, "0"))); ok {
					asked = append(asked, next.String())
				}
			}
			cases.Check(t, "amounts", strings.Join(asked, " "), c.want)
		})
	}
}

func TestWhenFailedRoundsAreRetriedAndEscalated(t *testing.T) {
	for name, c := range map[string]struct {
		strategy    collection.Strategy
		retries     []string
		escalatedBy int // the round, if any
	}{
		"subscription": {
			strategy: forSubscriptions, escalatedBy: 3,
			retries: []string{"2024-01-04", "2024-01-11", "2024-02-01", "2024-03-01"},
		},
		"invoice": {
			strategy: forInvoices, escalatedBy: 4,
			retries: []string{"2024-01-01 01:00", "2024-01-01 05:00", "2024-01-01 17:00", "2024-02-01"},
		},
		"the last interval repeats": {
			strategy: collection.Strategy{RetryIntervals: []collection.Span{48 * hour, 120 * hour}, MaxRetries: 3},
			retries:  []string{"2024-01-03", "2024-01-08", "2024-01-13", "2024-02-01"},
		},
		"no intervals": {strategy: collection.Strategy{MaxRetries: 2}, retries: []string{"2024-02-01"}},
	} {
		t.Run(name, func(t *testing.T) {
			invoice, now := collecting("100"), began
			for i, want := range c.retries {
				escalate := collection.Fail(invoice, c.strategy, false, ledger.Terms{BillingDay: 1}.BillingDayAfter(now, utc))
				cases.Check(t, "status", invoice.CollectionStatus(), ledger.Retrying)
				cases.Check(t, "retry", invoice.Collection.NextAt, at(want))
				cases.Check(t, "escalated before "+want, escalate, i+1 == c.escalatedBy)
				now = at(want)
				collection.Begin(invoice, "card", false, now)
			}
		})
	}
}

func TestAHardDeclineBlocksAndEscalatesAtOnce(t *testing.T) {
	for name, c := range map[string]struct {
		escalateAfter int
		want          bool
	}{
		"escalation on":  {escalateAfter: 3, want: true},
		"escalation off": {},
	} {
		t.Run(name, func(t *testing.T) {
			invoice, strategy := collecting("100"), forSubscriptions
			strategy.EscalateAfter = c.escalateAfter
			cases.Check(t, "escalated", collection.Fail(invoice, strategy, true, billingDay), c.want)
			cases.Check(t, "status", invoice.CollectionStatus(), ledger.Blocked)
			cases.Check(t, "retry", invoice.Collection.NextAt, time.Time{})
		})
	}
}

func TestASecondFailedRound(t *testing.T) {
	for name, c := range map[string]struct {
		method, on, next string
		manual           bool
		retriesUsed      int
	}{
		"on schedule":       {method: "card", on: "2024-01-04", next: "2024-01-11", retriesUsed: 2},
		"by hand":           {method: "card", manual: true, on: "2024-01-02", next: "2024-01-04", retriesUsed: 1},
		"with a new method": {method: "other", on: "2024-01-02", next: "2024-01-05", retriesUsed: 1},
	} {
		t.Run(name, func(t *testing.T) {
			invoice := collecting("100")
			collection.Fail(invoice, forSubscriptions, false, billingDay)
			collection.Begin(invoice, c.method, c.manual, at(c.on))
			collection.Fail(invoice, forSubscriptions, false, billingDay)
			cases.Check(t, "next round", invoice.Collection.NextAt, at(c.next))
			cases.Check(t, "retries used", invoice.Collection.Retries, c.retriesUsed)
			cases.Check(t, "failed rounds", invoice.Collection.FailedRounds, 2)
		})
	}
}

func TestWhatFollowsASuccessOnAnInvoiceOf100(t *testing.T) {
	for name, c := range map[string]struct {
		paid, next string
		status     ledger.Status
		want       ledger.CollectionStatus
	}{
		"paid in full":        {paid: "100", status: ledger.Paid, want: ledger.Collected},
		"paid in part":        {paid: "75", status: ledger.Issued, want: ledger.Retrying, next: "2024-01-09"},
		"the minimum is left": {paid: "99.50", status: ledger.Issued, want: ledger.Retrying, next: "2024-01-09"},
		"less is left":        {paid: "99.51", status: ledger.Issued, want: ledger.BelowMinimum},
	} {
		t.Run(name, func(t *testing.T) {
			invoice := collecting("100")
			invoice.Settled, invoice.Status, invoice.Collection.Retries = amount(c.paid), c.status, 2
			collection.Succeed(invoice, forSubscriptions, halfAEuro, at("2024-01-02"))
			cases.Check(t, "status", invoice.CollectionStatus(), c.want)
			cases.Check(t, "next round", invoice.Collection.NextAt, at(c.next))
			cases.Check(t, "retries used", invoice.Collection.Retries, 0)
			cases.Check(t, "round", invoice.Collection.Round, nil)
		})
	}
}

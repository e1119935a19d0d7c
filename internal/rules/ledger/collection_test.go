package ledger_test

import (
	"testing"

	"centavo/internal/rules/ledger"
	"centavo/test/cases"
)

func TestTheCollectionStatusThatIsShown(t *testing.T) {
	type state = ledger.Collection
	for name, c := range map[string]struct {
		status ledger.Status
		state  state
		want   ledger.CollectionStatus
	}{
		"a draft":           {status: ledger.Draft, want: "none"},
		"issued":            {status: ledger.Issued, state: state{Status: ledger.Scheduled}, want: "scheduled"},
		"a pending attempt": {status: ledger.Issued, state: state{Status: ledger.Retrying, AttemptID: "a"}, want: "processing"},
		"collected in part": {status: ledger.PastDue, state: state{Status: ledger.Retrying, Collected: true}, want: "retrying"},
		"collected in full": {status: ledger.Paid, state: state{Status: ledger.Retrying, Collected: true}, want: "collected"},
		"paid by hand":      {status: ledger.Paid, state: state{Status: ledger.Retrying}, want: "none"},
		"voided":            {status: ledger.Void, state: state{Status: ledger.Blocked}, want: "none"},
	} {
		invoice := ledger.Invoice{Status: c.status, Collection: c.state}
		cases.Check(t, name, invoice.CollectionStatus(), c.want)
	}
}

func TestAnInvoiceIsCarriedOnce(t *testing.T) {
	account := newAccount()
	for _, ref := range []ledger.Ref{"a", "b", "a"} {
		account.Carry(ref)
	}
	cases.Check(t, "carried", account.Carried, []ledger.Ref{"a", "b"})
	account.Uncarry("a")
	cases.Check(t, "without the first", account.Carried, []ledger.Ref{"b"})
	account.Uncarry("b")
	cases.Check(t, "without both", account.Carried, nil)
}

func TestTheNextBillingDay(t *testing.T) {
	for name, c := range map[string]struct {
		day       int
		now, want string // Buenos Aires is three hours behind
	}{
		"on its eve":        {day: 15, now: "2024-01-15 02:59", want: "2024-01-15 03:00"},
		"on the day itself": {day: 15, now: "2024-01-15 03:00", want: "2024-02-15 03:00"},
		"in a short month":  {day: 31, now: "2023-01-31 12:00", want: "2023-02-28 03:00"},
		"after a short one": {day: 31, now: "2024-02-29 12:00", want: "2024-03-31 03:00"},
		"in the new year":   {day: 1, now: "2024-12-31 12:00", want: "2025-01-01 03:00"},
	} {
		cases.Check(t, name, ledger.Terms{BillingDay: c.day}.BillingDayAfter(at(c.now), buenosAires), at(c.want))
	}
}

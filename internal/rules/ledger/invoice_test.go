package ledger_test

import (
	"testing"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/ledger"
	"centavo/test/cases"
)

var (
	today    = at("2024-01-10")
	defaults = ledger.Terms{BillingDay: 1, DaysUntilDue: 14}
)

func newAccount() *ledger.Account { return &ledger.Account{ID: "acme", Currency: "EUR"} }

func line(category ledger.Category, price string) *ledger.Charge {
	charge := &ledger.Charge{ID: "line", Category: category}
	charge.Amount = amount(price)
	return charge
}

func draft(account *ledger.Account, total string) *ledger.Invoice {
	invoice := account.NewInvoice("invoice", ledger.OneOff, "2024-01", today)
	account.Charge(&invoice, line(ledger.OneOffLines, total))
	return &invoice
}

func issued(account *ledger.Account, total string) *ledger.Invoice {
	invoice := draft(account, total)
	account.Issue(invoice, defaults, utc, today)
	return invoice
}

func TestChargesLieEndToEnd(t *testing.T) {
	account := newAccount()
	invoice, last := account.NewInvoice("january", ledger.Monthly, "2024-01", today), line(ledger.Marketplace, "0.50")
	account.Charge(&invoice, line(ledger.Marketplace, "10"))
	account.Charge(&invoice, line(ledger.Services, "4"))
	posting := account.Charge(&invoice, last)

	cases.Check(t, "position", last.Position, 3)
	cases.Check(t, "span", last.Span, span("14", "14.50"))
	cases.Check(t, "marketplace", invoice.Categories[ledger.Marketplace], amount("10.50"))
	cases.Check(t, "total", invoice.Total, amount("14.50"))
	cases.Check(t, "debt", account.Debt(), amount("14.50"))
	cases.Check(t, "posting", posting, ledger.Posting{Debit: ledger.Receivable, Credit: ledger.Revenue, Amount: last.Amount, Record: "line", InvoiceID: "january"})
}

func TestAnIssuedInvoicesLinesAreFinal(t *testing.T) {
	account := newAccount()
	invoice := issued(account, "10")
	defer func() {
		cases.Check(t, "panicked", recover() != nil, true)
		cases.Check(t, "total", invoice.Total, amount("10"))
	}()
	account.Charge(invoice, line(ledger.OneOffLines, "1"))
}

func TestWhenJanuarysInvoicesAreCollectedAndDue(t *testing.T) {
	for name, c := range map[string]struct {
		kind         ledger.Kind
		billingDay   int
		issued       string
		collect, due calendar.Day
	}{
		"monthly":                    {kind: ledger.Monthly, billingDay: 1, issued: "2024-02-01 03:00", collect: "2024-02-01", due: "2024-02-15"},
		"the 31st of a short month":  {kind: ledger.Monthly, billingDay: 31, issued: "2024-02-01 03:00", collect: "2024-02-29", due: "2024-02-29"},
		"monthly, issued late":       {kind: ledger.Monthly, billingDay: 1, issued: "2024-03-05 12:00", collect: "2024-02-01", due: "2024-03-19"},
		"one-off on the billing day": {kind: ledger.OneOff, billingDay: 10, issued: "2024-01-10 12:00", collect: "2024-01-10", due: "2024-01-24"},
		"never due before collected": {kind: ledger.OneOff, billingDay: 10, issued: "2024-01-11 03:00", collect: "2024-02-10", due: "2024-02-10"},
		"the day is the zone's":      {kind: ledger.OneOff, billingDay: 10, issued: "2024-01-11 02:59", collect: "2024-01-10", due: "2024-01-24"},
		"subscription":               {kind: ledger.Subscription, billingDay: 1, issued: "2024-01-10 12:00", collect: "2024-01-10", due: "2024-01-10"},
	} {
		t.Run(name, func(t *testing.T) {
			account := newAccount()
			invoice := account.NewInvoice("invoice", c.kind, "2024-01", today)
			account.Charge(&invoice, line(ledger.Services, "10"))
			account.Issue(&invoice, ledger.Terms{BillingDay: c.billingDay, DaysUntilDue: 14}, buenosAires, at(c.issued))
			cases.Check(t, "collected on", invoice.CollectOn, c.collect)
			cases.Check(t, "due", invoice.DueDate, c.due)
			cases.Check(t, "status", invoice.Status, ledger.Issued)
		})
	}
}

func TestNumbersHaveNoGaps(t *testing.T) {
	account := newAccount()
	madeFirst := draft(account, "1")
	pay(account, "1")
	cases.Check(t, "issued first", issued(account, "1").Number, 1)
	account.Issue(madeFirst, defaults, utc, today)
	cases.Check(t, "issued second", madeFirst.Number, 2)
}

func TestIssuingClosesAMonth(t *testing.T) {
	account := newAccount()
	january := account.NewInvoice("january", ledger.Monthly, "2024-01", today)
	february := account.NewInvoice("february", ledger.Monthly, "2024-02", today)
	account.Issue(&february, defaults, utc, at("2024-03-01"))
	cases.Check(t, "drafts", account.Drafts, map[calendar.Month]ledger.Ref{"2024-01": january.Ref})
	account.Issue(&january, defaults, utc, at("2024-03-01"))
	cases.Check(t, "issued through", account.IssuedThrough, "2024-02")
}

func TestAPrepaidDraftIsPaidOnceIssued(t *testing.T) {
	account := newAccount()
	invoice := draft(account, "10")
	account.Allocate(pay(account, "10"), invoice, today)
	cases.Check(t, "before", invoice.Status, ledger.Draft)
	account.Issue(invoice, defaults, utc, today)
	cases.Check(t, "after", invoice.Status, ledger.Paid)
}

func TestOnlyWhatIsStillDueIsOverdue(t *testing.T) {
	account := newAccount()
	invoice := issued(account, "10")
	account.Allocate(pay(account, "3"), invoice, today)
	account.MarkPastDue(invoice, at("2024-02-02"))
	cases.Check(t, "status", invoice.Status, ledger.PastDue)
	cases.Check(t, "overdue", account.Overdue, amount("7"))
	account.Allocate(pay(account, "7"), invoice, at("2024-02-03"))
	cases.Check(t, "overdue once paid", account.Overdue, amount("0"))
	cases.Check(t, "paid at", invoice.PaidAt, at("2024-02-03"))
}

package ledger_test

import (
	"testing"

	"centavo/internal/rules/ledger"
	"centavo/test/cases"
)

func span(from, to string) ledger.Span { return ledger.Span{From: amount(from), To: amount(to)} }

func TestWhatASpanSharesWith10To20(t *testing.T) {
	for name, c := range map[string]struct {
		other ledger.Span
		want  string
	}{
		"apart":    {other: span("0", "5"), want: "0"},
		"touching": {other: span("20", "30"), want: "0"},
		"a cent":   {other: span("0", "10.01"), want: "0.01"},
		"inside":   {other: span("12", "15"), want: "3"},
		"the same": {other: span("10", "20"), want: "10"},
	} {
		cases.Check(t, name, span("10", "20").Overlap(c.other), amount(c.want))
		cases.Check(t, name+", reversed", c.other.Overlap(span("10", "20")), amount(c.want))
	}
}

func TestChargesOf10And5AreSettledInTheOrderPosted(t *testing.T) {
	for name, c := range map[string]struct{ paid, first, second string }{
		"nothing":           {paid: "0", first: "10", second: "5"},
		"part of the first": {paid: "5", first: "5", second: "5"},
		"exactly the first": {paid: "10", first: "0", second: "5"},
		"into the second":   {paid: "10.01", first: "0", second: "4.99"},
		"all":               {paid: "15", first: "0", second: "0"},
	} {
		invoice := ledger.Invoice{Total: amount("15"), Settled: amount(c.paid)}
		cases.Check(t, name+", due on the first", invoice.DueOn(ledger.Charge{Span: span("0", "10")}), amount(c.first))
		cases.Check(t, name+", due on the second", invoice.DueOn(ledger.Charge{Span: span("10", "15")}), amount(c.second))
	}
}

func TestAllocationsJoinOnlyWhereOneContinuesTheLast(t *testing.T) {
	account := newAccount()
	invoice, large, small := draft(account, "10"), pay(account, "100"), pay(account, "2")
	account.Allocate(large, invoice, today)
	for _, payment := range []*ledger.Fund{large, small, large} {
		account.Charge(invoice, line(ledger.OneOffLines, "5"))
		account.Allocate(payment, invoice, today)
	}
	account.Allocate(small, invoice, today) // spent, so it leaves no trace

	cases.Check(t, "the invoice's", invoice.Recent, []ledger.Allocation{
		{Span: span("0", "15"), Kind: ledger.Payment, FundID: large.ID},
		{Span: span("15", "17"), Kind: ledger.Payment, FundID: small.ID},
		{Span: span("17", "25"), Kind: ledger.Payment, FundID: large.ID},
	})
	cases.Check(t, "the payment's", large.Recent, []ledger.Use{
		{Span: span("0", "15"), Invoice: invoice.Ref},
		{Span: span("17", "25"), Invoice: invoice.Ref},
	})
}

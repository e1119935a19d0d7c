package ledger_test

import (
	"testing"

	"centavo/internal/rules/ledger"
	"centavo/test/cases"
)

func fund(kind ledger.FundKind, sum string) *ledger.Fund {
	f := &ledger.Fund{ID: string(kind) + " of " + sum, Kind: kind, CreatedAt: today}
	f.Amount = amount(sum)
	return f
}

// pay books a payment, and settles nothing with it.
func pay(account *ledger.Account, sum string) *ledger.Fund {
	payment := fund(ledger.Payment, sum)
	account.Receive(payment)
	return payment
}

func TestAFundLowersTheBalanceAsItIsBooked(t *testing.T) {
	for kind, debit := range map[ledger.FundKind]ledger.Book{ledger.Payment: ledger.Cash, ledger.CreditNote: ledger.Allowances} {
		t.Run(string(kind), func(t *testing.T) {
			account, f := newAccount(), fund(kind, "4")
			issued(account, "10")
			cases.Check(t, "posting", account.Receive(f), ledger.Posting{Debit: debit, Credit: ledger.Receivable, Amount: amount("4"), Record: f.ID})
			cases.Check(t, "debt", account.Debt(), amount("6"))
		})
	}
}

func TestAPaymentSettlesWhatItCanOfAnInvoiceOf10(t *testing.T) {
	for name, c := range map[string]struct {
		pays, due, left string
		status          ledger.Status
	}{
		"a cent short": {pays: "9.99", due: "0.01", left: "0", status: ledger.Issued},
		"exactly":      {pays: "10", due: "0", left: "0", status: ledger.Paid},
		"a cent over":  {pays: "10.01", due: "0", left: "0.01", status: ledger.Paid},
	} {
		t.Run(name, func(t *testing.T) {
			account := newAccount()
			invoice, payment := issued(account, "10"), pay(account, c.pays)
			account.Allocate(payment, invoice, today)
			cases.Check(t, "due", invoice.Due(), amount(c.due))
			cases.Check(t, "status", invoice.Status, c.status)
			cases.Check(t, "left on the payment", payment.Unallocated, amount(c.left))
			cases.Check(t, "debt", account.Debt(), amount(c.due))
			cases.Check(t, "credit", account.Credit(), amount(c.left))
			cases.Check(t, "settling", account.Settling(), false)
		})
	}
}

func TestTheSearchForOpenItemsSkipsOnlySettledOnes(t *testing.T) {
	account := newAccount()
	oldInvoice, oldPayment := issued(account, "10"), pay(account, "10")
	account.Allocate(oldPayment, oldInvoice, today)
	invoice, payment := issued(account, "5"), pay(account, "1")
	issued(account, "5")
	pay(account, "1")
	cases.Check(t, "open from", account.OpenFrom, invoice.Ref)
	cases.Check(t, "credit from", account.CreditFrom, payment.Ref)

	december := account.NewInvoice("december", ledger.OneOff, "2023-12", today)
	account.Charge(&december, line(ledger.OneOffLines, "1"))
	cases.Check(t, "open from, after an older month's charge", account.OpenFrom, december.Ref)
}

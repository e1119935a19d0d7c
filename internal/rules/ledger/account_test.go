package ledger_test

import (
	"cmp"
	"testing"

	"centavo/internal/rules/ledger"
	"centavo/test/cases"
)

func TestAtMostOneOfDebtAndCreditIsAboveZero(t *testing.T) {
	ten, four := amount("10"), amount("4")
	for name, c := range map[string]struct {
		account                ledger.Account
		debt, credit, standing string
		settling               bool
	}{
		"new":               {standing: "clear"},
		"owing":             {account: ledger.Account{Unsettled: ten}, debt: "10", standing: "owing"},
		"partly overdue":    {account: ledger.Account{Unsettled: ten, Overdue: four}, debt: "10", standing: "overdue"},
		"in credit":         {account: ledger.Account{Unallocated: four}, credit: "4", standing: "clear"},
		"paid, not matched": {account: ledger.Account{Unsettled: ten, Unallocated: four}, debt: "6", standing: "owing", settling: true},
		"refunded, undrawn": {account: ledger.Account{Unallocated: ten, Returning: four}, credit: "6", standing: "clear", settling: true},
	} {
		t.Run(name, func(t *testing.T) {
			cases.Check(t, "debt", c.account.Debt(), amount(cmp.Or(c.debt, "0")))
			cases.Check(t, "credit", c.account.Credit(), amount(cmp.Or(c.credit, "0")))
			cases.Check(t, "standing", c.account.Standing(), c.standing)
			cases.Check(t, "settling", c.account.Settling(), c.settling)
		})
	}
}

func TestAnAddressPrintsNoEmptyLines(t *testing.T) {
	for name, c := range map[string]struct {
		address ledger.Address
		want    []string
	}{
		"with gaps":      {address: ledger.Address{Line1: "Mayor 1", PostalCode: "28013", City: "Madrid", Country: "ES"}, want: []string{"Mayor 1", "28013 Madrid", "ES"}},
		"no postal code": {address: ledger.Address{City: "Rosario", State: "Santa Fe"}, want: []string{"Rosario", "Santa Fe"}},
		"empty":          {want: []string{}},
	} {
		cases.Check(t, name, c.address.Lines(), c.want)
	}
}

func TestRefsSortByMonthAndThenByCreation(t *testing.T) {
	account := ledger.Account{Serial: 7}
	february := account.NewInvoice("a", ledger.OneOff, "2024-02", today).Ref
	ninth := account.NewInvoice("b", ledger.OneOff, "2024-01", today).Ref
	tenth := account.NewInvoice("c", ledger.OneOff, "2024-01", today).Ref
	if ninth >= tenth || tenth >= february {
		t.Errorf("%s, %s and %s are out of order", ninth, tenth, february)
	}
	cases.Check(t, "an invoice's serial", tenth.Serial(), 10)
	cases.Check(t, "a fund's serial", pay(&account, "1").Ref.Serial(), 11)
}

func TestRevisionsRememberTheLastJointChange(t *testing.T) {
	var revisions ledger.Revisions
	revisions.Stamp(3, 2)
	revisions.Stamp(4, 1)
	cases.Check(t, "revisions", revisions, ledger.Revisions{Written: 4, Jointly: 3})
}

package verify

import (
	"context"
	"strconv"

	"centavo/internal/billing/accounts/journal"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

// postings is the journal's, added up. Those of an invoice are on its sheet.
type postings struct {
	receivable, refunded money.Amount
	byRefund             sums[string]
	notes                int64
	fundMarks            uint64 // the journal's, minus the records'
}

func (a *audit) readJournal(ctx context.Context) error {
	a.posted.byRefund, a.stamps = sums[string]{}, stamps{audited: map[record]ledger.Revisions{}, refunds: map[int64]bool{}}
	a.trails = map[journal.Entity]trail{journal.Customer: {}, journal.Attempt: {}, journal.Refund: {}, journal.Subscription: {}, journal.PaymentMethod: {}}
	for page, err := range journal.Pages(ctx, a.table, a.subject, a.head.version) {
		if err != nil {
			return err
		}
		a.firm.of("journal page", page.Key.Sort).text("the owner", page.Value.Owner.String(), a.subject.String())
		revision, _ := strconv.ParseInt(page.Key.Sort, 10, 64) // the key is the revision
		a.stamps.read(page.Value, revision)
		for _, entry := range page.Value.Entries {
			for _, p := range entry.Postings {
				a.post(p)
			}
			for _, change := range entry.Changes {
				a.follow(change, entry.Actor)
			}
		}
	}
	a.firm.amount("debt", a.account.Debt(), money.Max(a.posted.receivable, money.Amount{}))
	a.firm.amount("credit", a.account.Credit(), money.Max(a.posted.receivable.Neg(), money.Amount{}))
	f := a.firm.of("customer", a.account.ID)
	if h := a.trails[journal.Customer].match(f); h != nil {
		h.text(f, "currency", string(a.account.Currency))
		h.text(f, "payment_method_id", a.account.PaymentMethodID)
	}
	return nil
}

func (a *audit) post(p ledger.Posting) {
	signed := p.Amount
	if p.Credit == ledger.Receivable {
		signed = signed.Neg()
	}
	a.posted.receivable = a.posted.receivable.Add(signed)
	switch {
	case p.Credit == ledger.Revenue:
		s := a.sheet(p.InvoiceID)
		s.posted, s.postedLines, s.lineMarks = s.posted.Add(p.Amount), s.postedLines+1, s.lineMarks+mark(p.Record, p.Amount.String())
	case p.Refund:
		a.posted.refunded = a.posted.refunded.Add(signed)
		a.posted.byRefund.add(p.Record, signed)
	case p.Debit == ledger.Allowances:
		s := a.sheet(p.InvoiceID)
		s.credited, a.posted.notes = s.credited.Add(p.Amount), a.posted.notes+1
		a.posted.fundMarks += fundMark(ledger.CreditNote, p.Record, p.InvoiceID, p.Amount)
	default:
		a.posted.fundMarks += fundMark(ledger.Payment, p.Record, p.InvoiceID, p.Amount)
	}
}

func (a *audit) follow(change journal.Change, actor string) {
	if t, kept := a.trails[change.Entity]; kept {
		if h := t.follow(change); change.Entity == journal.Subscription && mayResume(change, actor) {
			h.resumptions++
		}
	}
}

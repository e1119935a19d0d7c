package verify

import (
	"context"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/accounts/journal"
	"centavo/internal/engine/table"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

var seed = maphash.MakeSeed()

// mark is a hash that is added up, so that two streams can be compared in any
// order and in constant memory.
func mark(parts ...string) (sum uint64) {
	for _, part := range parts {
		sum = maphash.Comparable(seed, struct {
			before uint64
			part   string
		}{sum, part})
	}
	return sum
}

// spanMark adds up to the same however a span is cut into pieces.
func spanMark(kind ledger.FundKind, fundID string, span ledger.Span) uint64 {
	return mark(string(kind), fundID, span.To.String()) - mark(string(kind), fundID, span.From.String())
}

// sheet is what is known of one invoice. Memory grows with these, and not with
// charges or payments.
type sheet struct {
	stored  *ledger.Invoice
	changed bool // since the revision being checked

	posted, credited money.Amount // by the journal
	postedLines      int64
	lineMarks        uint64 // the journal's, minus the records'
	allocationMarks  uint64 // the invoice's, minus the funds'

	lines      int64
	total      money.Amount
	categories map[ledger.Category]money.Amount
}

// audit checks one customer.
type audit struct {
	*findings
	records  accounts.Records
	account  ledger.Account
	revision int64
	byID     map[string]*sheet
	byRef    map[ledger.Ref]*sheet

	receivable, refunded money.Amount
	fundMarks            uint64
}

func checkCustomer(ctx context.Context, t table.Table, f *findings) error {
	a := &audit{findings: f, records: accounts.Records{Table: t, CustomerID: f.subject.ID}, byID: map[string]*sheet{}, byRef: map[ledger.Ref]*sheet{}}
	head, err := a.records.Head(ctx)
	a.account, a.revision = head.Value.Account, head.Version
	for _, step := range []func(context.Context) error{a.readJournal, a.readInvoices, a.readCharges, a.readFunds} {
		if err == nil {
			err = step(ctx)
		}
	}
	if err != nil {
		return err
	}
	a.amount("debt", a.account.Debt(), money.Max(a.receivable, money.Amount{}))
	a.amount("credit", a.account.Credit(), money.Max(a.receivable.Neg(), money.Amount{}))
	for _, id := range slices.Sorted(maps.Keys(a.byID)) {
		a.compare(id, a.byID[id])
	}
	return nil
}

func (a *audit) sheet(invoiceID string) *sheet {
	if a.byID[invoiceID] == nil {
		a.byID[invoiceID] = &sheet{categories: map[ledger.Category]money.Amount{}}
	}
	return a.byID[invoiceID]
}

func (a *audit) readJournal(ctx context.Context) error {
	for page, err := range journal.Pages(ctx, a.records.Table, a.subject, a.revision) {
		if err != nil {
			return err
		}
		for _, entry := range page.Value.Entries {
			for _, p := range entry.Postings {
				a.post(p)
			}
		}
	}
	return nil
}

func (a *audit) post(p ledger.Posting) {
	signed := p.Amount
	if p.Credit == ledger.Receivable {
		signed = signed.Neg()
	}
	a.receivable = a.receivable.Add(signed)
	switch {
	case p.Credit == ledger.Revenue:
		s := a.sheet(p.InvoiceID)
		s.posted, s.postedLines, s.lineMarks = s.posted.Add(p.Amount), s.postedLines+1, s.lineMarks+mark(p.Record, p.Amount.String())
	case p.Refund:
		a.refunded = a.refunded.Add(signed)
	case p.Debit == ledger.Allowances:
		s := a.sheet(p.InvoiceID)
		s.credited = s.credited.Add(p.Amount)
		fallthrough
	default:
		a.fundMarks += mark(p.Record, p.Amount.String())
	}
}

func (a *audit) readInvoices(ctx context.Context) error {
	var due, overdue money.Amount
	var numbers []int64
	for row, err := range a.records.Invoices(ctx) {
		if err != nil {
			return err
		}
		invoice := row.Value
		s := a.sheet(invoice.ID)
		s.stored, s.changed, a.byRef[invoice.Ref] = &invoice, invoice.Written > a.revision, s
		if a.moving = a.moving || s.changed; s.changed {
			continue
		}
		if due = due.Add(invoice.Due()); invoice.Status == ledger.PastDue {
			overdue = overdue.Add(invoice.Due())
		}
		if invoice.Status != ledger.Draft {
			numbers = append(numbers, invoice.Number)
		}
		if err := a.readAllocations(ctx, s); err != nil {
			return err
		}
	}
	if !a.moving {
		a.amount("the sum due on invoices", a.account.Unsettled, due)
		a.amount("overdue", a.account.Overdue, overdue)
		a.count("the last invoice number", a.account.LastNumber, int64(len(numbers)))
		for i, number := range slices.Sorted(slices.Values(numbers)) {
			a.count("an invoice number", number, int64(i+1))
		}
	}
	return nil
}

func (a *audit) readAllocations(ctx context.Context, s *sheet) error {
	var end money.Amount
	err := a.records.Allocations(ctx, *s.stored, func(allocation ledger.Allocation) {
		a.amount("the start of an allocation on invoice "+s.stored.ID, allocation.From, end)
		end, s.allocationMarks = allocation.To, s.allocationMarks+spanMark(allocation.Kind, allocation.FundID, allocation.Span)
	})
	a.amount("what is settled of invoice "+s.stored.ID, s.stored.Settled, money.Min(end, s.stored.Total))
	return err
}

func (a *audit) readCharges(ctx context.Context) error {
	return a.records.Charges(ctx, func(ref ledger.Ref, c ledger.Charge) {
		s := a.byRef[ref]
		if s == nil || c.Position > s.postedLines { // it came after the revision, or else the totals will differ
			return
		}
		if !c.Span.From.Equal(s.total) || !c.Span.To.Equal(s.total.Add(c.Amount)) {
			a.amount(fmt.Sprintf("the running total after charge %q", c.ID), c.Span.To.Add(c.Span.From).Sub(s.total), s.total.Add(c.Amount))
		}
		a.converted("charge", c.ID, c.Priced)
		s.lines, s.total, s.lineMarks = s.lines+1, s.total.Add(c.Amount), s.lineMarks-mark(c.ID, c.Amount.String())
		s.categories[c.Category] = s.categories[c.Category].Add(c.Amount)
	})
}

func (a *audit) converted(kind, id string, p exchange.Priced) {
	if again := exchange.Price(p.Original, p.Conversion, a.account.Currency).Amount; !again.Equal(p.Amount) {
		a.amount(fmt.Sprintf("the converted amount of %s %q", kind, id), p.Amount, again)
	}
}

func (a *audit) readFunds(ctx context.Context) error {
	var unallocated, drawn, refunded money.Amount
	for row, err := range a.records.Funds(ctx) {
		if err != nil {
			return err
		}
		fund := row.Value
		if fund.Ref.Serial() <= a.account.Serial {
			a.fundMarks -= mark(fund.ID, fund.Amount.String())
		}
		if a.moving = a.moving || fund.Written > a.revision; fund.Kind == ledger.Payment {
			a.converted("payment", fund.ID, fund.Priced)
		}
		unallocated, drawn, refunded = unallocated.Add(fund.Unallocated), drawn.Add(fund.Drawn), refunded.Add(fund.Refunded)
		if err := a.readUses(ctx, fund); err != nil {
			return err
		}
	}
	if a.fundMarks != 0 {
		a.text("payments and credit notes", "the records", "other ones, by the journal")
	}
	if !a.moving {
		a.amount("unallocated funds", a.account.Unallocated, unallocated)
		a.amount("refunds", refunded, a.refunded)
		a.amount("credit that refunds drew", drawn.Add(a.account.Returning), a.refunded)
	}
	return nil
}

func (a *audit) readUses(ctx context.Context, fund ledger.Fund) error {
	parts := fund.Unallocated.Add(fund.Drawn)
	err := a.records.Uses(ctx, fund, func(use ledger.Use) {
		parts = parts.Add(use.To.Sub(use.From))
		// The fund was read later than the invoice, and may have settled more of it since.
		if s := a.byRef[use.Invoice]; s != nil && s.stored.Settled.Above(use.From) {
			s.allocationMarks -= spanMark(fund.Kind, fund.ID, ledger.Span{From: use.From, To: money.Min(use.To, s.stored.Settled)})
		}
	})
	if fund.Written <= a.revision && !parts.Equal(fund.Amount) {
		a.amount(fmt.Sprintf("the amount of %s %q", fund.Kind, fund.ID), fund.Amount, parts)
	}
	return err
}

func (a *audit) compare(id string, s *sheet) {
	of := func(what string) string { return fmt.Sprintf("%s of invoice %q", what, id) }
	if s.stored == nil {
		a.text(of("the row"), "missing", "there, by the journal")
		return
	}
	a.amount(of("the sum of the charges"), s.total, s.posted)
	if s.lineMarks != 0 {
		a.text(of("the charges"), "the records", "other ones, by the journal")
	}
	if s.changed {
		return
	}
	a.amount(of("the total"), s.stored.Total, s.posted)
	a.count(of("the number of lines"), s.stored.Lines, s.lines)
	a.amount(of("the credit notes"), s.stored.Credited, s.credited)
	for _, category := range slices.Sorted(maps.Keys(s.categories)) {
		a.amount(of("the "+string(category)+" total"), s.stored.Categories[category], s.categories[category])
	}
	if s.allocationMarks != 0 {
		a.text(of("the allocations"), "the invoice's", "other ones, by the payments and credit notes")
	}
	if status := s.stored.Status; status != ledger.Draft && s.stored.Open() == s.stored.Due().IsZero() {
		a.text(of("the status"), string(status), "one that fits "+s.stored.Due().String()+" due")
	}
}

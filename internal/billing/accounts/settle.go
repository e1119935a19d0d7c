package accounts

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"centavo/internal/engine/command"
	"centavo/internal/engine/table"
	"centavo/internal/rules/ledger"
)

// settleWrites is how many writes matching one fund with one invoice may cause.
const settleWrites = 12

const finishSettling command.Type[struct{}] = "settle"

// Settle settles as much as fits in this commit, and leaves a task for the rest.
func (s *Session) Settle(ctx context.Context) error {
	err := s.settle(ctx)
	if errors.Is(err, command.ErrMore) {
		s.Unit.Soon(finishSettling.New(s.Subject(), s.Unit.Job("settle"), struct{}{}))
		return nil
	}
	return err
}

// settle matches the oldest credit with the next invoice until one of them runs
// out, or returns command.ErrMore when the commit is full.
func (s *Session) settle(ctx context.Context) error {
	for {
		if err := s.announce(ctx); err != nil || s.Account == nil || !s.Account.Settling() {
			return err
		}
		if s.room() < settleWrites {
			return command.ErrMore
		}
		fund, err := s.oldestCredit(ctx)
		if err != nil {
			return err
		}
		if s.Account.Returning.IsPositive() {
			s.Account.Draw(s.EditFund(fund), s.At)
			continue
		}
		invoice, err := s.nextFor(ctx, fund)
		if err != nil {
			return err
		}
		s.Allocate(fund, invoice)
	}
}

// nextFor returns the invoice that a fund settles next: those that it was collected
// for, then issued ones, and only then drafts, each the oldest first.
func (s *Session) nextFor(ctx context.Context, fund *ledger.Fund) (*ledger.Invoice, error) {
	for ; len(fund.Then) > 0; s.EditFund(fund).Then = fund.Then[1:] {
		if invoice, err := s.Invoice(ctx, fund.Then[0]); err != nil || invoice.Due().IsPositive() {
			return invoice, err
		}
	}
	oldest, err := s.oldestOpen(ctx)
	if err != nil || oldest.Open() || !s.Account.Unsettled.Above(oldest.Due()) {
		return oldest, err
	}
	from := invoiceKey(s.CustomerID, oldest.Ref)
	issued, err := s.invoices.First(ctx, from.Partition, from.Sort, (*ledger.Invoice).Open)
	return cmp.Or(issued, oldest), err
}

// NextUnsettled returns the oldest invoice after the given one that has money due, or nil.
func (s *Session) NextUnsettled(ctx context.Context, after ledger.Ref) (*ledger.Invoice, error) {
	if s.Account.Unsettled.IsZero() {
		return nil, nil
	}
	from := invoiceKey(s.CustomerID, max(s.Account.OpenFrom, ledger.Ref(table.After(string(after)))))
	return s.invoices.First(ctx, from.Partition, from.Sort, func(i *ledger.Invoice) bool { return i.Due().IsPositive() })
}

// FirstDrawn returns the oldest fund that refunds have drawn on.
func (s *Session) FirstDrawn(ctx context.Context) (*ledger.Fund, error) {
	fund, err := s.funds.First(ctx, fundKey(s.CustomerID, "").Partition, "", func(f *ledger.Fund) bool { return f.Drawn.IsPositive() })
	if fund == nil {
		return nil, lacking(err, "a fund that a refund drew on")
	}
	return fund, nil
}

// Allocate settles as much of an invoice as a fund has left.
func (s *Session) Allocate(fund *ledger.Fund, invoice *ledger.Invoice) {
	if invoice.Due().IsPositive() {
		s.Account.Allocate(s.EditFund(fund), s.EditInvoice(invoice), s.At)
	}
}

func (s *Session) oldestCredit(ctx context.Context) (*ledger.Fund, error) {
	from := fundKey(s.CustomerID, s.Account.CreditFrom)
	fund, err := s.funds.First(ctx, from.Partition, from.Sort, func(f *ledger.Fund) bool { return f.Unallocated.IsPositive() })
	if fund == nil {
		return nil, lacking(err, "a fund with credit")
	}
	s.Account.CreditFrom = fund.Ref
	return fund, nil
}

func (s *Session) oldestOpen(ctx context.Context) (*ledger.Invoice, error) {
	invoice, err := s.NextUnsettled(ctx, "")
	if invoice == nil {
		return nil, lacking(err, "an invoice with money due")
	}
	s.Account.OpenFrom = invoice.Ref
	return invoice, nil
}

// lacking explains a row that the head promises and the table does not have.
// Usually another commit came between the two reads, and deciding again mends it.
func lacking(err error, what string) error {
	if err != nil {
		return err
	}
	return fmt.Errorf("the account's totals call for %s, and there is none", what)
}

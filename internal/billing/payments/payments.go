// Package payments books payments that are posted through the API, and refunds.
package payments

import (
	"context"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/collections/transfer"
	"centavo/internal/billing/intake"
	"centavo/internal/billing/notifications/notice"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/rules/collection"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
	"centavo/internal/rules/ledger"
)

// Register adds the handlers for payments and refunds.
func Register(b *accounts.Books) {
	command.Handle(b.Handlers, intake.Payments, handlePayment)
	command.Handle(b.Handlers, refundPayment, handleRefund)
	command.Handle(b.Handlers, resolveRefund, handleResolveRefund)
	command.Handle(b.Handlers, transfer.RefundAnswered, handleRefundAnswer)
}

func handlePayment(ctx context.Context, s *accounts.Session, c command.Command, payment intake.Payment) (command.Outcome, error) {
	outcome, err := pay(ctx, s, c, payment)
	if refusal := fault.As(err); refusal != nil {
		s.Notify(notice.Event{ID: c.NewID("evt"), Type: notice.PaymentRejected, Payment: &notice.Payment{
			ID: c.ID, CustomerID: s.CustomerID, InvoiceID: payment.InvoiceID, Code: refusal.Code,
			Currency: payment.Amount.Currency, Priced: exchange.Price(payment.Amount, nil, payment.Amount.Currency),
		}})
	}
	switch held := outcome.Status == command.Held; {
	case held && !c.Held:
		s.Account.HeldPayments++
	case !held && c.Held:
		s.Account.HeldPayments--
	}
	return outcome, err
}

func pay(ctx context.Context, s *accounts.Session, c command.Command, payment intake.Payment) (command.Outcome, error) {
	if err := s.RequireCustomer(); err != nil {
		return command.Outcome{}, fault.As(err).On("user_id")
	}
	var named *ledger.Invoice
	if payment.InvoiceID != "" {
		var err error
		if named, err = s.InvoiceByID(ctx, payment.InvoiceID); err != nil {
			return command.Outcome{}, err
		}
	}
	priced, need, err := s.Price(ctx, payment.Amount, c.Accepted.At)
	if err != nil {
		return command.Outcome{}, err
	}
	if need != nil {
		return command.HoldFor(*need), nil
	}
	if err := s.Account.CheckPayment(priced); err != nil {
		if s.Account.HeldEvents == 0 {
			return command.Outcome{}, err
		}
		reason := fault.New(fault.Invalid, command.RateMissing, "the payment is above the debt so far, and waits for the customer's held events")
		return command.Outcome{Status: command.Held, Reason: reason}, nil
	}
	fund := receive(s, ledger.Fund{
		ID: c.ID, Priced: priced, InvoiceID: payment.InvoiceID, Metadata: payment.Metadata, CreatedAt: c.Accepted.At,
	})
	if named != nil {
		s.Allocate(fund, named)
	}
	return command.Done(intake.Booked{Amount: s.Account.Money(fund.Amount), Fund: fund.Ref})
}

// ReceiveCollected books what a provider took for an attempt, whatever the
// overpayment policy. It is then a payment like any other.
func ReceiveCollected(s *accounts.Session, a *collection.Attempt) *ledger.Fund {
	payment := ledger.Fund{
		ID: ident.Derive(intake.CollectedPrefix, a.ID), Priced: exchange.Price(a.Amount, nil, a.Amount.Currency), InvoiceID: a.Invoices[0].ID,
		Provider: a.Provider, AttemptID: a.ID, TransactionID: a.TransactionID, CreatedAt: s.At,
	}
	for _, cover := range a.Invoices[1:] {
		payment.Then = append(payment.Then, cover.Ref)
	}
	fund := receive(s, payment)
	posted := intake.Payments.New(s.Subject(), command.Origin{ID: fund.ID, Accepted: s.Unit.Now}, intake.Payment{Amount: a.Amount, InvoiceID: fund.InvoiceID})
	s.Unit.Record(posted, command.Outcome{Status: command.Applied, Result: store.Encode(intake.Booked{Amount: a.Amount, Fund: fund.Ref})})
	return fund
}

func receive(s *accounts.Session, payment ledger.Fund) *ledger.Fund {
	s.Notify(notice.Event{Type: notice.PaymentApplied, Payment: &notice.Payment{
		ID: payment.ID, CustomerID: s.CustomerID, InvoiceID: payment.InvoiceID, Currency: s.Account.Currency, Priced: payment.Priced,
	}})
	payment.Kind = ledger.Payment
	posting := s.Account.Receive(&payment)
	return s.AddFund(payment, posting)
}

// Locate returns the customer and the fund of a payment that was applied.
func Locate(ctx context.Context, env command.Env, id string) (string, ledger.Ref, error) {
	record, err := intake.Read(ctx, env.Table, intake.Payments, id)
	if err == nil && record.Status != command.Applied {
		err = fault.New(fault.Conflict, "payment_not_applied", "payment %q is %s", id, record.Status)
	}
	return record.Subject.ID, record.Booked.Fund, err
}

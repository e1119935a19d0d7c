package payments

import (
	"context"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/accounts/journal"
	"centavo/internal/billing/collections/provider"
	"centavo/internal/billing/collections/transfer"
	"centavo/internal/billing/notifications/notice"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

// RefundRequest asks for credit to be paid back. The amount is in the customer's currency.
type RefundRequest struct {
	Amount   money.Amount
	Reason   string
	Metadata string
}

type refundCommand struct {
	Payment ledger.Ref
	RefundRequest
}

const (
	refundPayment command.Type[refundCommand]   = "refund_payment"
	resolveRefund command.Type[transfer.Answer] = "resolve_refund"

	// PendingRefunds lists those that the provider has not answered, by when they were made.
	PendingRefunds store.Index[ledger.Refund] = "index/pending-refunds"
)

func refundKey(id string) table.Key { return store.Single("refund", id) }

func refundsPartition(customer string) string { return store.Path("customer-refunds", customer) }

func pendingKey(r *ledger.Refund) table.Key {
	return PendingRefunds.Key(calendar.SortKey(r.CreatedAt), r.ID)
}

// Refund pays credit back against a payment, through the provider if it came from there.
func Refund(ctx context.Context, env command.Env, origin command.Origin, paymentID string, request RefundRequest) (ledger.Refund, error) {
	customer, fund, err := Locate(ctx, env, paymentID)
	if err != nil {
		return ledger.Refund{}, err
	}
	return command.Submit[ledger.Refund](ctx, env, refundPayment.New(command.Customer(customer), origin, refundCommand{fund, request}))
}

// GetRefund returns a refund.
func GetRefund(ctx context.Context, t table.Table, id string) (ledger.Refund, error) {
	row, err := store.Get[ledger.Refund](ctx, t, refundKey(id))
	if err == nil && !row.Found() {
		err = fault.Missing("refund", id)
	}
	return row.Value, err
}

// Refunds lists a customer's refunds, or with a fund those of one payment.
func Refunds(t table.Table, customer string, payment ledger.Ref) store.List[table.Key, ledger.Refund] {
	list := store.Pointers[ledger.Refund](t, refundsPartition(customer))
	list.From, list.To = string(payment), table.Through(string(payment))
	return list
}

// ResolveRefund ends a pending refund by hand.
func ResolveRefund(ctx context.Context, env command.Env, origin command.Origin, id string, result provider.Result) (ledger.Refund, error) {
	refund, err := GetRefund(ctx, env.Table, id)
	if err != nil {
		return refund, err
	}
	return command.Submit[ledger.Refund](ctx, env, resolveRefund.New(command.Customer(refund.CustomerID), origin, transfer.Answer{Record: refundKey(id), Result: result}))
}

// handleRefund books the refund before any provider is called, so that the credit
// cannot be spent twice meanwhile.
func handleRefund(ctx context.Context, s *accounts.Session, c command.Command, request refundCommand) (command.Outcome, error) {
	payment, err := s.Fund(ctx, request.Payment)
	if err == nil {
		err = s.Account.CheckRefund(payment, request.Amount)
	}
	if err == nil && payment.Provider != "" && payment.Provider != s.Provider.Name {
		err = fault.New(fault.Conflict, "no_provider", "the payment came through the provider %s, which is no longer configured", payment.Provider)
	}
	if err != nil {
		return command.Outcome{}, err
	}
	id := s.UniqueID("ref")
	refund := accounts.Rows[ledger.Refund](s).Put(refundKey(id), ledger.Refund{
		ID: id, CustomerID: s.CustomerID, PaymentID: payment.ID, Payment: payment.Ref, Amount: s.Account.Money(request.Amount),
		Reason: request.Reason, Metadata: request.Metadata, Status: ledger.RefundCompleted, CreatedAt: s.At, UpdatedAt: s.At,
	})
	store.Set(&s.Unit.Tx, table.Key{Partition: refundsPartition(s.CustomerID), Sort: store.Path(string(payment.Ref), c.Accepted.SortKey(), id)}, refundKey(id))
	s.Journal.WatchNew(journal.Refund, id, func() journal.Values { return refundValues(refund) })
	s.Journal.Post(s.Account.Refund(s.EditFund(payment), refund))
	if payment.Provider == "" {
		s.Notify(notice.Event{Type: notice.RefundCompleted, Refund: refund})
		return command.Done(*refund)
	}
	refund.Status = ledger.RefundPending
	store.Set(&s.Unit.Tx, pendingKey(refund), refundKey(id))
	transfer.Start(s.Unit, payment.Provider, refundKey(id), provider.Request{
		ID: id, Refund: true, CustomerID: s.CustomerID, InvoiceID: payment.InvoiceID, TransactionID: payment.TransactionID, Amount: refund.Amount,
	})
	return command.Done(*refund)
}

func refundValues(r *ledger.Refund) journal.Values {
	return journal.Values{
		"payment_id": r.PaymentID, "amount": r.Amount.Text(), "reason": r.Reason, "status": string(r.Status),
		"failure_reason": r.FailureCode, "transaction_id": r.TransactionID,
	}
}

func handleResolveRefund(ctx context.Context, s *accounts.Session, _ command.Command, answer transfer.Answer) (command.Outcome, error) {
	refund, err := accounts.Rows[ledger.Refund](s).Require(ctx, answer.Record)
	if err == nil && refund.Status != ledger.RefundPending {
		err = fault.New(fault.Conflict, "refund_not_pending", "refund %q is %s", refund.ID, refund.Status)
	}
	if err == nil {
		err = concludeRefund(ctx, s, refund, answer.Result)
	}
	if err == nil {
		err = transfer.Resolve(ctx, s.Table, s.Unit, refund.ID, answer.Status == provider.Succeeded)
	}
	if err != nil {
		return command.Outcome{}, err
	}
	return command.Done(*refund)
}

func handleRefundAnswer(ctx context.Context, s *accounts.Session, _ command.Command, answer transfer.Answer) (command.Outcome, error) {
	refund, err := accounts.Rows[ledger.Refund](s).Require(ctx, answer.Record)
	// One that was resolved as failed may have been paid out after all.
	if err == nil && (refund.Status == ledger.RefundPending && answer.Final() || refund.Status == ledger.RefundFailed && answer.Status == provider.Succeeded) {
		err = concludeRefund(ctx, s, refund, answer.Result)
	}
	return command.Outcome{Status: command.Applied}, err
}

// concludeRefund brings the books in line with what became of a refund.
func concludeRefund(ctx context.Context, s *accounts.Session, refund *ledger.Refund, result provider.Result) error {
	accounts.Rows[ledger.Refund](s).Touch(refundKey(refund.ID))
	s.Journal.Watch(journal.Refund, refund.ID, func() journal.Values { return refundValues(refund) })
	payment, err := s.Fund(ctx, refund.Payment)
	if err != nil {
		return err
	}
	event := notice.Event{Type: notice.RefundCompleted, Refund: refund}
	if result.Status == provider.Succeeded {
		if refund.Amount.Amount.Above(refund.Booked) {
			s.Journal.Post(s.Account.Refund(s.EditFund(payment), refund))
		}
		refund.Status, refund.FailureCode, refund.TransactionID = ledger.RefundCompleted, "", result.TransactionID
	} else {
		if err := reverse(ctx, s, refund, payment); err != nil {
			return err
		}
		refund.Status, refund.FailureCode, event.Type = ledger.RefundFailed, result.Code, notice.RefundFailed
	}
	refund.UpdatedAt = s.At
	s.Unit.Delete(pendingKey(refund))
	s.Notify(event)
	return nil
}

// reverse gives the credit back to the funds that refunds drew on, the payment
// first, by new entries and over as many commits as that takes.
func reverse(ctx context.Context, s *accounts.Session, refund *ledger.Refund, payment *ledger.Fund) (err error) {
	for drawn := payment; refund.Booked.IsPositive(); {
		if drawn.Drawn.IsZero() && s.Account.Returning.IsZero() {
			if drawn, err = s.FirstDrawn(ctx); err != nil {
				return err
			}
		}
		s.Journal.Post(s.Account.Unrefund(s.EditFund(payment), s.EditFund(drawn), refund, s.At))
		if refund.Booked.IsPositive() {
			if err := s.NeedRoom(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

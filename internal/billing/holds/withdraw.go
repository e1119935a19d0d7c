package holds

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/accounts/journal"
	"centavo/internal/billing/intake"
	"centavo/internal/billing/notifications/notice"
	"centavo/internal/billing/rates"
	"centavo/internal/engine/command"
	"centavo/internal/engine/deadletter"
	"centavo/internal/engine/store"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/money"
)

// Held names a held event or payment.
type Held struct {
	Kind command.Kind
	ID   string
}

const (
	withdraw command.Type[Held] = "withdraw_held"
	// wake follows the discarding of a customer's dead letter, which their books took no part in.
	wake command.Type[struct{}] = "wake_after_discard"
)

// Register adds the handlers for withdrawing.
func Register(b *accounts.Books) {
	command.Handle(b.Handlers, withdraw, handleWithdraw)
	command.Handle(b.Handlers, wake, func(_ context.Context, s *accounts.Session, _ command.Command, _ struct{}) (command.Outcome, error) {
		if s.Account != nil {
			wakeAfterPayment(s)
			rates.ScheduleRelease(s.Unit)
		}
		return command.Finished()
	})
}

// Withdraw rejects a held event or payment for good, and returns which it was. With no
// kind it is whichever of the two is held under that id.
func Withdraw(ctx context.Context, env command.Env, origin command.Origin, held Held) (Held, error) {
	kinds := []command.Kind{command.Event, command.Payment}
	if held.Kind != "" {
		kinds = []command.Kind{held.Kind}
	}
	// One that was withdrawn comes before one that was never held, so that a repeat finds it again.
	var waiting, withdrawn, others []command.Addressed
	for _, kind := range kinds {
		row, err := store.Get[command.Receipt](ctx, env.Table, command.ReceiptKey(kind, held.ID))
		switch c := withdraw.New(row.Value.Subject, origin, Held{Kind: kind, ID: held.ID}); {
		case err != nil:
			return held, err
		case row.Value.Status == command.Held:
			waiting = append(waiting, c)
		case row.Value.Reason != nil && row.Value.Reason.Code == command.Withdrawn:
			withdrawn = append(withdrawn, c)
		case row.Found():
			others = append(others, c)
		}
	}
	found := slices.Concat(waiting, withdrawn, others)
	switch {
	case len(waiting) > 1:
		return held, fault.Bad("kind", "must be given, since an event and a payment are both held as %q", held.ID)
	case len(found) == 0:
		return held, fault.Missing("held_command", held.ID)
	}
	return command.Submit[Held](ctx, env, found[0])
}

func handleWithdraw(ctx context.Context, s *accounts.Session, request command.Command, held Held) (command.Outcome, error) {
	was, err := s.Unit.Withdraw(ctx, held.Kind, held.ID)
	if err != nil {
		return command.Outcome{}, err
	}
	dead := was.Reason.Code == command.DeadLettered
	c := command.Command{Kind: held.Kind, ID: held.ID, Accepted: was.Accepted, Body: was.Body, Held: !dead, Redriven: dead}
	before, after := journal.Values{"status": string(command.Held), "code": was.Reason.Code}, journal.Values{"status": string(command.Rejected), "code": command.Withdrawn}
	if s.Account == nil { // a dead letter, of a customer who has no journal yet
		journal.Record(s.Unit, request.Actor, journal.DeadLetter, held.ID, before, after)
		return command.Done(held)
	}
	values := before
	s.Journal.Watch(journal.Entity(held.Kind), held.ID, func() journal.Values { return values })
	values = after
	if payment, unreadable := intake.Payments.Read(c); intake.Payments.Is(c) && unreadable == nil {
		NotifyRejected(s, held.ID, payment, command.Withdrawn)
	}
	if err := End(ctx, s, c, money.Amount{}); err != nil {
		return command.Outcome{}, err
	}
	return command.Done(held)
}

// NotifyRejected tells webhook endpoints that a payment was not booked.
func NotifyRejected(s *accounts.Session, id string, payment intake.Payment, code string) {
	s.Notify(notice.Event{Type: notice.PaymentRejected, Payment: &notice.Payment{
		ID: id, CustomerID: s.CustomerID, InvoiceID: payment.InvoiceID, Code: code,
		Currency: payment.Amount.Currency, Priced: exchange.Price(payment.Amount, nil, payment.Amount.Currency),
	}})
}

// Discard forgets a dead letter, withdraws the commands in it, and audits that.
func Discard(ctx context.Context, env command.Env, origin command.Origin, id string) (deadletter.Letter, error) {
	return deadletter.Discard(ctx, env, id, func(u *command.Unit, letter deadletter.Letter) {
		if letter.Subject.Realm == command.Customers {
			u.Soon(wake.New(letter.Subject, u.Job("holds"), struct{}{}))
		}
	}, func(u *command.Unit, letter deadletter.Letter) {
		values := journal.Values{"queue": string(letter.Queue), "command_count": strconv.Itoa(letter.Commands), "commands": strings.Join(letter.Names(), ", ")}
		if letter.Subject.ID != "" {
			values["subject"] = letter.Subject.String()
		}
		journal.Record(u, origin.Actor, journal.DeadLetter, letter.ID, values, nil)
	})
}

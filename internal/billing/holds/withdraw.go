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
	// discarded tells a customer's books of what was withdrawn with its dead letter.
	discarded command.Type[Held] = "end_discarded"
)

// Register adds the handlers for withdrawing.
func Register(b *accounts.Books) {
	command.Handle(b.Handlers, withdraw, handleWithdraw)
	command.Handle(b.Handlers, discarded, handleDiscarded)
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
		switch c := withdraw.New(row.Value.Subject, origin, Held{Kind: kind, ID: held.ID}).InFormat(2); {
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
	if err := endWithdrawn(ctx, s, request.Actor, held, was, was.Reason.Code); err != nil {
		return command.Outcome{}, err
	}
	return command.Done(held)
}

func handleDiscarded(ctx context.Context, s *accounts.Session, task command.Command, held Held) (command.Outcome, error) {
	receipt, err := store.Get[command.Receipt](ctx, s.Table, command.ReceiptKey(held.Kind, held.ID))
	if err == nil && s.Account != nil { // or else nothing waits for it, and its letter's audit entry names it
		err = endWithdrawn(ctx, s, task.Actor, held, receipt.Value, command.DeadLettered)
	}
	return command.Outcome{Status: command.Applied}, err
}

// endWithdrawn audits a withdrawal, and ends the hold that the command had for the given reason.
func endWithdrawn(ctx context.Context, s *accounts.Session, actor string, held Held, receipt command.Receipt, reason string) error {
	values, after := journal.Values{"status": string(command.Held), "code": reason}, journal.Values{"status": string(command.Rejected), "code": command.Withdrawn}
	if s.Account == nil { // a dead letter, of a customer who has no journal yet
		journal.Record(s.Unit, actor, journal.DeadLetter, held.ID, values, after)
		return nil
	}
	s.Journal.Watch(journal.Entity(held.Kind), held.ID, func() journal.Values { return values })
	values = after
	dead := reason == command.DeadLettered
	c := command.Command{Kind: held.Kind, ID: held.ID, Accepted: receipt.Accepted, Body: receipt.Body, Held: !dead, Redriven: dead}
	if payment, unreadable := intake.Payments.Read(c); intake.Payments.Is(c) && unreadable == nil {
		NotifyRejected(s, held.ID, payment, command.Withdrawn)
	}
	return End(ctx, s, c, money.Amount{})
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
	return deadletter.Discard(ctx, env, id, func(u *command.Unit, c command.Addressed) {
		if c.Kind == command.Event || c.Kind == command.Payment {
			// It has an id, so that it is taken up once.
			once := command.Origin{ID: c.NewID("discard"), Accepted: u.Now, Actor: origin.Actor}
			u.Soon(discarded.New(c.Subject, once, Held{Kind: c.Kind, ID: c.ID}).InFormat(2))
		}
	}, func(u *command.Unit, letter deadletter.Letter) {
		values := journal.Values{"queue": string(letter.Queue), "command_count": strconv.Itoa(letter.Commands), "commands": strings.Join(letter.Names(), ", ")}
		if letter.Subject.ID != "" {
			values["subject"] = letter.Subject.String()
		}
		journal.Record(u, origin.Actor, journal.DeadLetter, letter.ID, values, nil)
	})
}

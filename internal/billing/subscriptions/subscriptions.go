// Package subscriptions keeps subscriptions in a customer's books: it bills their
// cycles, follows their invoices, and ends their grace periods.
package subscriptions

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/accounts/journal"
	"centavo/internal/billing/collections"
	"centavo/internal/billing/notifications/notice"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/collection"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/ident"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/subscription"
)

// Stored is a subscription's row.
type Stored struct {
	subscription.Subscription
	CreatedBy string // the hash of the command that created it
}

const (
	renew    command.Type[string]     = "renew_subscription"
	endGrace command.Type[ledger.Ref] = "end_grace_period"
)

func key(id string) table.Key { return store.Single("subscription", id) }

// Register adds the handlers and the hook for subscriptions.
func Register(b *accounts.Books) {
	b.InvoiceHooks = append(b.InvoiceHooks, invoiceEdited)
	command.Handle(b.Handlers, create, handleCreate)
	command.Handle(b.Handlers, change, handleChange)
	command.Handle(b.Handlers, renew, handleRenew)
	command.Handle(b.Handlers, endGrace, handleEndGrace)
}

func load(ctx context.Context, s *accounts.Session, id string) (*subscription.Subscription, error) {
	stored, err := accounts.Rows[Stored](s).Require(ctx, key(id))
	if err != nil {
		return nil, err
	}
	return &stored.Subscription, nil
}

func values(sub *subscription.Subscription) journal.Values {
	v := journal.Values{
		"status": string(sub.Status), "amount": sub.Price.Text(), "currency": string(sub.Price.Currency), "interval": string(sub.Interval),
		"strategy": sub.Strategy, "billing_cycle": strconv.Itoa(sub.Cycle), "cancel_at_period_end": strconv.FormatBool(sub.CancelAtPeriodEnd),
	}
	if sub.Bills() {
		v["next_billing_at"] = journal.Time(sub.NextAt)
	}
	return v
}

var statusEvents = map[subscription.Status]notice.Type{
	subscription.Active: notice.SubscriptionActivated, subscription.PastDue: notice.SubscriptionPastDue,
	subscription.Paused: notice.SubscriptionPaused, subscription.Cancelled: notice.SubscriptionCancelled,
}

// edit applies a change to a subscription, and does what follows from it: the
// audit entry, the webhook, and the timer for its next cycle or its end.
func edit(s *accounts.Session, sub *subscription.Subscription, apply func() error) error {
	s.Journal.Watch(journal.Subscription, sub.ID, func() journal.Values { return values(sub) })
	before := *sub
	if err := apply(); err != nil {
		return err
	}
	accounts.Rows[Stored](s).Touch(key(sub.ID))
	if sub.Status != before.Status {
		s.Notify(notice.Event{Type: statusEvents[sub.Status], Subscription: sub})
	}
	if needsTimer(sub) && (!needsTimer(&before) || !sub.NextAt.Equal(before.NextAt)) {
		setTimer(s, sub)
	}
	return nil
}

func needsTimer(sub *subscription.Subscription) bool {
	return sub.Bills() || sub.CancelAtPeriodEnd && sub.Status != subscription.Cancelled
}

// setTimer comes last among those of its instant, so that a grace period which
// ends just then stops the cycle from being billed.
func setTimer(s *accounts.Session, sub *subscription.Subscription) {
	at := sub.NextAt
	if at.Before(s.Unit.Now.At) {
		at = s.Unit.Now.At
	}
	s.Unit.Last(at, renew.New(s.Subject(), s.Unit.Job("renewal"), sub.ID))
}

// handleRenew bills the cycle that is due, if one is. After an outage each billed
// cycle sets the timer that bills the next.
func handleRenew(ctx context.Context, s *accounts.Session, _ command.Command, id string) (command.Outcome, error) {
	sub, err := load(ctx, s, id)
	if err != nil {
		return command.Outcome{}, err
	}
	for sub.Due(s.At) {
		if err := s.NeedRoom(ctx); err != nil {
			return command.Outcome{}, err
		}
		if need, err := bill(ctx, s, sub); need != nil || err != nil {
			return command.HoldFor(*cmp.Or(need, &exchange.Need{})), err
		}
	}
	if sub.CancelAtPeriodEnd {
		err = edit(s, sub, func() error { sub.Expire(s.Zone, s.At); return nil })
	}
	return command.Outcome{Status: command.Applied}, err
}

// bill issues the invoice for the cycle that is due, or returns the rate that it needs.
func bill(ctx context.Context, s *accounts.Session, sub *subscription.Subscription) (*exchange.Need, error) {
	priced, need, err := s.Price(ctx, sub.Price, sub.NextAt)
	if need != nil || err != nil {
		return need, err
	}
	strategy, err := collections.StrategyNamed(ctx, s, sub.Strategy)
	if err != nil {
		return nil, err
	}
	var cycle ledger.Cycle
	if err := edit(s, sub, func() error { cycle = sub.Renew(s.Zone, s.At); return nil }); err != nil {
		return nil, err
	}
	number := strconv.Itoa(cycle.Number)
	invoice := s.NewInvoice(ident.Derive(accounts.InvoicePrefix, "subscription", sub.ID, number), ledger.Subscription, s.Zone.Month(s.At), "")
	invoice.Cycle = &cycle
	s.Charge(invoice, &ledger.Charge{
		ID: ident.Derive("chg", "subscription", sub.ID, number), Category: ledger.Subscriptions,
		Description: cmp.Or(sub.Description, sub.ID), Date: cycle.Start, Priced: priced,
	})
	s.Issue(invoice)
	s.Notify(notice.Event{Type: notice.SubscriptionRenewed, Subscription: sub})
	if strategy.GracePeriod != nil && strategy.FailureAction != collection.NoAction {
		// The first round has its day before any grace period, however short, can end.
		ends := s.Zone.Start(invoice.DueDate).Add(strategy.GracePeriod.Duration())
		if earliest := s.At.Add(firstRoundTime); ends.Before(earliest) {
			ends = earliest
		}
		s.Unit.At(ends, endGrace.New(s.Subject(), s.Unit.Job("dunning"), invoice.Ref))
	}
	return nil, nil
}

// firstRoundTime covers an attempt and its first recovery.
const firstRoundTime = 10 * time.Minute

func invoiceEdited(ctx context.Context, s *accounts.Session, invoice *ledger.Invoice, before ledger.Status) error {
	if invoice.Cycle == nil || before == ledger.Draft {
		return nil
	}
	sub, err := load(ctx, s, invoice.Cycle.SubscriptionID)
	if owing := invoice.Open() && invoice.Collection.Short; err == nil && owing != slices.Contains(sub.Owing, invoice.Ref) {
		err = edit(s, sub, func() error { sub.Track(invoice.Ref, owing, s.Zone, s.At); return nil })
	}
	return err
}

func handleEndGrace(ctx context.Context, s *accounts.Session, _ command.Command, ref ledger.Ref) (command.Outcome, error) {
	invoice, err := s.Invoice(ctx, ref)
	if err != nil || !invoice.Open() || invoice.Collection.GraceEnded {
		return command.Outcome{Status: command.Applied}, err
	}
	if invoice.Collection.Status == ledger.BelowMinimum || !s.Provider.Limits(invoice.Currency).Takes(invoice.Due()) {
		return command.Finished() // too little to collect suspends nobody
	}
	strategy, err := collections.Strategy(ctx, s, invoice)
	if err != nil {
		return command.Outcome{}, err
	}
	sub, err := load(ctx, s, invoice.Cycle.SubscriptionID)
	if err != nil {
		return command.Outcome{}, err
	}
	state, before := &s.EditInvoice(invoice).Collection, sub.Status
	state.Short, state.GraceEnded = true, true
	err = edit(s, sub, func() error {
		switch sub.Expire(s.Zone, s.At); {
		case sub.Status == subscription.Cancelled:
		case strategy.FailureAction == collection.Cancel:
			return sub.Cancel(false, s.Zone, s.At)
		case strategy.FailureAction == collection.Pause && sub.Status != subscription.Paused:
			sub.Suspend(s.At)
		}
		return nil
	})
	if sub.Status != before {
		s.Mail(strategy.Notify, collection.Suspension, invoice, sub)
	}
	return command.Outcome{Status: command.Applied}, err
}

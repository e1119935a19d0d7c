package subscriptions

import (
	"context"
	"errors"

	"centavo/internal/billing/collections/strategy"
	"centavo/internal/engine/command"
	"centavo/internal/engine/scheduler"
	"centavo/internal/engine/store"
	"centavo/internal/rules/subscription"
)

// perMessage is how many subscriptions are looked at for one message, well inside a worker's time.
const perMessage = 5000

// RegisterChanges adds the handler that passes a strategy's change on to its subscriptions.
func RegisterChanges(h command.Handlers[command.Step]) { command.Handle(h, strategy.Changed, passOn) }

func passOn(ctx context.Context, s command.Step, _ command.Command, change strategy.Change) (command.Outcome, error) {
	page, err := everySubscription.List(s.Table).Read(ctx, s.Table, store.Page{Limit: perMessage, Cursor: change.Cursor})
	if err != nil {
		return command.Outcome{}, err
	}
	var asks []command.Addressed
	for _, stored := range page.Items {
		if !stored.Tracked || stored.Strategy == change.Name && len(stored.Unpaid) > 0 && (stored.Status != subscription.Cancelled || stored.Bills()) {
			asks = append(asks, ask.New(command.Customer(stored.CustomerID), s.Unit.Job("dunning"), stored.ID).InFormat(2))
		}
	}
	if change.Cursor = page.Next; change.Cursor != "" {
		strategy.Announce(s.Unit, change)
	}
	return command.Outcome{Status: command.Applied}, errors.Join(s.Send(ctx, s.Hops+1, asks)...)
}

// AdoptChore has every subscription of format 1 asked for its standing, once.
func AdoptChore(env command.Env) scheduler.Chore {
	return scheduler.Chore{Name: "adopt_subscriptions", Every: scheduler.Once, Run: func(ctx context.Context) error {
		first, err := everySubscription.IDs().Read(ctx, env.Table, store.Page{Limit: 1})
		if len(first.Items) == 0 {
			return err
		}
		return env.Transact(ctx, func(_ context.Context, u *command.Unit) error {
			strategy.Announce(u, strategy.Change{})
			return nil
		})
	}}
}

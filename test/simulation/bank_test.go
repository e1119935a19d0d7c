package simulation_test

import (
	"context"
	"time"

	"centavo/internal/billing/collections/provider"
)

// bank keeps its own books, and is as unforgiving as can be: it does not know an
// idempotency key, so a request that is sent twice moves money twice.
type bank struct {
	*simulation
	results map[string]provider.Result
}

func (b *bank) Send(ctx context.Context, r provider.Request, _ provider.Remember) (provider.Result, error) {
	if err := b.between(ctx); err != nil || b.chance(bankDown) {
		return provider.Result{}, errLost
	}
	if _, again := b.results[r.ID]; again {
		b.failf("%s was sent to the bank twice", r.ID)
	}
	b.checkRequest(actorOf(ctx), r)
	result := provider.Result{Status: provider.Succeeded, TransactionID: "t-" + r.ID}
	switch roll := b.rng.IntN(30); {
	case roll < 8 || r.Token == emptyCard:
		result = provider.Result{Status: provider.Failed, Code: "insufficient_funds"}
	case roll < 10:
		result = provider.Result{Status: provider.Failed, Code: b.one("card_declined", "card_declined", "do_not_retry")}
	}
	b.results[r.ID] = result
	return b.Ask(ctx, r)
}

// emptyCard never has funds.
const emptyCard = "card-0"

// checkRequest holds a request to what the model decided on, and to its still being wanted.
func (b *bank) checkRequest(a *actor, r provider.Request) {
	c := b.customers[r.CustomerID]
	if r.Refund {
		if want := c.refundAmounts[r.ID]; r.Amount.Text() != c.Currency.Text(want) {
			b.failf("the bank was asked to refund %s, and not %d", r.Amount, want)
		}
		return
	}
	want := c.Attempt(c.attempts[r.ID])
	if r.Amount.String() != string(c.Currency)+" "+c.Currency.Text(want.Amount) || r.Token != want.Token {
		b.failf("the bank was asked for %s on %s, and not %+v", r.Amount, r.Token, want)
	}
	// The books may change while the collector is at work. It must see what was so before it began.
	for reason, since := range c.objections[r.ID] {
		if since > 0 && since <= a.born && b.now.At.Sub(want.Made) > time.Minute {
			b.failf("%s was sent, though the books had objection %d to it", r.ID, reason)
		}
	}
}

func (b *bank) Ask(ctx context.Context, r provider.Request) (provider.Result, error) {
	result, seen := b.results[r.ID]
	switch {
	case b.between(ctx) != nil || b.chance(bankDown):
		return provider.Result{}, errLost
	case !seen:
		return provider.Result{Status: provider.NotSeen}, nil
	case b.chance(bankDown):
		return provider.Result{Status: provider.Pending}, nil
	}
	return result, nil
}

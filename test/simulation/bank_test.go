package simulation_test

import (
	"context"
	"strconv"
	"strings"

	"centavo/internal/billing/collections/provider"
)

// bank keeps its own books, and is as unforgiving as can be: it does not know an
// idempotency key, so a request that is sent twice moves money twice.
type bank struct {
	*simulation
	results  map[string]provider.Result
	charges  []string // "id customer amount"
	taken    map[string]int64
	returned map[string]int64
}

func cents(text string) int64 {
	whole, fraction, _ := strings.Cut(text, ".")
	n, _ := strconv.ParseInt(whole+(fraction + "00")[:2], 10, 64)
	return n
}

func (b *bank) Send(ctx context.Context, r provider.Request, _ provider.Remember) (provider.Result, error) {
	if err := b.between(ctx); err != nil || b.chance(bankDown) {
		return provider.Result{}, errLost
	}
	result := provider.Result{Status: provider.Succeeded, TransactionID: "t-" + r.ID}
	switch roll := b.rng.IntN(20); {
	case roll < 6:
		result = provider.Result{Status: provider.Failed, Code: "insufficient_funds"}
	case roll == 6:
		result = provider.Result{Status: provider.Failed, Code: []string{"card_declined", "do_not_retry"}[b.rng.IntN(2)]}
	case r.Refund:
		b.returned[r.CustomerID] += cents(r.Amount.Text())
	default:
		b.charges = append(b.charges, r.ID+" "+r.CustomerID+" "+r.Amount.Text())
		b.taken[r.CustomerID] += cents(r.Amount.Text())
	}
	if _, again := b.results[r.ID]; again {
		b.failf("%s was sent to the bank twice", r.ID)
	}
	b.results[r.ID] = result
	return b.Ask(ctx, r)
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

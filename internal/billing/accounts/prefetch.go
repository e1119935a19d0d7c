package accounts

import (
	"context"
	"maps"
	"slices"

	"centavo/internal/billing/intake"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/exchange"
)

// prefetch reads, in one round trip, what events and payments will most likely
// need. Anything that it misses is read when it is needed.
func (s *Session) prefetch(ctx context.Context, commands []command.Command) error {
	var hasEvents, hasPayments bool
	var needs []exchange.Need
	expect := func(need exchange.Need) {
		if need.From != need.To && !slices.Contains(needs, need) {
			needs = append(needs, need)
		}
	}
	for _, c := range commands {
		// A body that cannot be read fails again, and is reported, when it is applied.
		switch {
		case intake.Events.Is(c):
			event, _ := intake.Events.Read(c)
			hasEvents = true
			expect(s.Need(event.Amount.Currency, event.Date))
		case intake.Payments.Is(c):
			payment, _ := intake.Payments.Read(c)
			hasPayments = true
			expect(s.Need(payment.Amount.Currency, c.Accepted.At))
		}
	}
	var reads []func(context.Context) error
	for _, need := range needs {
		reads = append(reads, func(ctx context.Context) error {
			_, _, err := s.Rates.Find(ctx, need)
			return err
		})
	}
	if hasEvents && s.Account.Unallocated.IsPositive() {
		reads = append(reads, func(ctx context.Context) error {
			_, err := s.oldestCredit(ctx)
			return err
		})
	}
	if hasEvents || hasPayments {
		reads = append(reads, func(ctx context.Context) error { return s.prefetchInvoices(ctx, hasEvents) })
	}
	return store.Together(ctx, reads...)
}

func (s *Session) prefetchInvoices(ctx context.Context, drafts bool) (err error) {
	if !drafts {
		if s.Account.Unsettled.IsPositive() {
			_, err = s.oldestOpen(ctx)
		}
		return err
	}
	var keys []table.Key
	for _, ref := range slices.Sorted(maps.Values(s.Account.Drafts)) {
		keys = append(keys, invoiceKey(s.CustomerID, ref))
	}
	return s.invoices.Load(ctx, keys...)
}

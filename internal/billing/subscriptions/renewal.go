package subscriptions

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/notifications/notice"
	"centavo/internal/engine/command"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/ident"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/subscription"
)

// handleRenew bills the cycles that are due, if the subscription's standing allows.
func handleRenew(ctx context.Context, s *accounts.Session, _ command.Command, id string) (command.Outcome, error) {
	stored, standing, err := review(ctx, s, id, "")
	if err != nil {
		return command.Outcome{}, err
	}
	for sub := &stored.Subscription; sub.Due(s.At); {
		if standing.Defers(sub.NextAt) {
			stored.Deferred = true
			accounts.Rows[Stored](s).Touch(key(id))
			break
		}
		if need, err := bill(ctx, s, sub); need != nil || err != nil {
			return command.HoldFor(*cmp.Or(need, &exchange.Need{})), err
		}
		if err := s.NeedRoom(ctx); err != nil {
			return command.Outcome{}, err
		}
	}
	return command.Finished()
}

// bill issues the invoice for the cycle that is due, or returns the rate that it needs.
func bill(ctx context.Context, s *accounts.Session, sub *subscription.Subscription) (*exchange.Need, error) {
	priced, need, err := s.PriceOwed(ctx, sub.Price, sub.NextAt)
	if need != nil || err != nil {
		return need, err
	}
	var cycle ledger.Cycle
	if err := edit(s, sub, func() error { cycle = sub.Renew(s.Zone, s.At); return nil }); err != nil {
		return nil, err
	}
	number := strconv.Itoa(cycle.Number)
	invoice := s.NewInvoice(ident.Derive(accounts.InvoicePrefix, "subscription", sub.ID, number), ledger.Subscription, s.Zone.Month(s.At), "")
	invoice.Cycle, sub.Unpaid = &cycle, append(slices.Clip(sub.Unpaid), invoice.Ref)
	s.Charge(invoice, &ledger.Charge{
		ID: ident.Derive("chg", "subscription", sub.ID, number), Category: ledger.Subscriptions,
		Description: cmp.Or(sub.Description, sub.ID), Date: cycle.Start, Priced: priced,
	})
	s.Issue(invoice)
	s.Notify(notice.Event{Type: notice.SubscriptionRenewed, Subscription: sub})
	return nil, nil
}

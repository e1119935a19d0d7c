package api

import (
	"context"

	"centavo/internal/billing/campaigns"
	"centavo/internal/billing/settings"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/money"
)

// holder returns the currency that something is kept in, or a fault if there is no such thing.
type holder func(context.Context) (money.Currency, error)

// checkInUse keeps new books from being opened in a withdrawn currency. It lets
// one through that a holder already has, and so a repeat of what opened them.
func checkInUse(ctx context.Context, field string, wanted *money.Currency, holders ...holder) error {
	if wanted == nil || !wanted.Withdrawn() {
		return nil
	}
	for _, holds := range holders {
		if has, err := holds(ctx); has == *wanted || err != nil && fault.As(err) == nil {
			return err
		}
	}
	return fault.Bad(field, "%s", money.ErrNotCurrent)
}

func (s server) customersCurrency(id string) holder {
	return func(ctx context.Context) (money.Currency, error) {
		customer, err := s.books.Customer(ctx, id)
		return customer.Currency, err
	}
}

func (s server) campaignsCurrency(id string) holder {
	return func(ctx context.Context) (money.Currency, error) {
		c, err := campaigns.Get(ctx, s.Table, id)
		return c.Currency, err
	}
}

func (s server) defaultCurrency(ctx context.Context) (money.Currency, error) {
	current, err := settings.Read(ctx, s.Table)
	return current.DefaultCurrency, err
}

package collections

import (
	"context"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/collection"
)

// The tasks that start rounds, for checking that they are stored.
const (
	RoundTask  = collectDue
	ReviewTask = reviewInvoices
)

// AttemptKey returns where an attempt is kept.
func AttemptKey(id string) table.Key { return attemptKey(id) }

// ReadMethod returns the row of one of a customer's payment methods.
func ReadMethod(ctx context.Context, t table.Table, customer, id string) (store.Row[collection.Method], error) {
	return store.Get[collection.Method](ctx, t, methodKey(customer, id))
}

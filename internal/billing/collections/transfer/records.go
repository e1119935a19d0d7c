package transfer

import (
	"context"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
)

// TurnTask takes a transfer's next turn, for checking that it is stored.
const TurnTask = takeTurn

// ReadAll returns the transfers of some attempts or refunds, in the order of their ids.
func ReadAll(ctx context.Context, t table.Table, ids []string) ([]store.Row[Transfer], error) {
	keys := make([]table.Key, len(ids))
	for i, id := range ids {
		keys[i] = key(id)
	}
	return store.GetAll[Transfer](ctx, t, keys)
}

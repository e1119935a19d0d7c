package intake

import (
	"context"

	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/fault"
)

// Record is an ingested command with what became of it.
type Record[Body any] struct {
	command.Receipt
	ID      string
	Content Body
	Booked  Booked
}

// Read returns the record for an id.
func Read[Body any](ctx context.Context, t table.Table, kind command.Type[Body], id string) (Record[Body], error) {
	row, err := store.Get[command.Receipt](ctx, t, command.ReceiptKey(command.Kind(kind), id))
	record := Record[Body]{Receipt: row.Value, ID: id}
	if err != nil {
		return record, err
	}
	if !row.Found() {
		return record, fault.Missing(string(kind), id)
	}
	if record.Content, err = store.Decode[Body](record.Body); err != nil {
		return record, err
	}
	record.Booked, err = ResultOf(record.Outcome)
	return record, err
}

// ResultOf returns what an ingested command booked, which may be nothing.
func ResultOf(outcome command.Outcome) (Booked, error) {
	if len(outcome.Result) == 0 {
		return Booked{}, nil
	}
	return store.Decode[Booked](outcome.Result)
}

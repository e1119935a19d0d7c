package verify

import (
	"context"
	"time"

	"centavo/internal/billing/intake"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
)

// receiptsAtOnce is how many records wait for their receipts, which are then read side by side.
const receiptsAtOnce = 8 * table.MaxKeys

// receipts reads those of one kind of command, in batches.
type receipts[Body any] struct {
	table  table.Table
	kind   command.Type[Body]
	claims []claim[Body]
}

// claim is a record's word that a command of its subject came to a status.
type claim[Body any] struct {
	about  findings // whose id is the command's
	status command.Status
	// agrees, if set, compares the record with a receipt that bears out that much.
	agrees func(receipt intake.Record[Body])
}

func (r *receipts[Body]) check(ctx context.Context, c claim[Body]) error {
	if r.claims = append(r.claims, c); len(r.claims) < receiptsAtOnce {
		return nil
	}
	return r.flush(ctx)
}

// flush judges the claims that are waiting.
func (r *receipts[Body]) flush(ctx context.Context) error {
	keys := make([]table.Key, len(r.claims))
	for i, c := range r.claims {
		keys[i] = command.ReceiptKey(command.Kind(r.kind), c.about.id)
	}
	stored := store.NewRows[command.Receipt](r.table)
	err := stored.Load(ctx, keys...)
	for i := 0; i < len(keys) && err == nil; i++ {
		if receipt, _ := stored.Get(ctx, keys[i]); r.claims[i].about.present(receipt != nil, "the receipt") {
			err = judge(r.kind, r.claims[i], *receipt)
		}
	}
	r.claims = r.claims[:0]
	return err
}

func judge[Body any](kind command.Type[Body], c claim[Body], receipt command.Receipt) (err error) {
	f, record := c.about, intake.Record[Body]{Receipt: receipt, ID: c.about.id}
	f.text("the subject in the receipt", receipt.Subject.String(), f.subject.String())
	f.text("the status in the receipt", string(receipt.Status), string(c.status))
	if receipt.Subject != f.subject || receipt.Status != c.status {
		return nil
	}
	if record.Content, err = kind.Read(command.Command{Body: receipt.Body}); err != nil {
		return err
	}
	f.text("the hash in the receipt", receipt.Hash, hashOf(kind, f.subject, record.Content, receipt.Hash))
	if record.Booked, err = intake.ResultOf(receipt.Outcome); err == nil && c.agrees != nil {
		c.agrees(record)
	}
	return err
}

// clockChanges are the lengths by which zones have moved their clocks.
var clockChanges = []time.Duration{0, 30 * time.Minute, time.Hour, 2 * time.Hour, 3 * time.Hour, 24 * time.Hour}

// hashOf returns the hash of a command's content. One that was dated in a time that the
// clocks skipped or repeated is known by its reading on the other side of the change, so
// where one of those gives the stored hash, that is returned.
func hashOf[Body any](kind command.Type[Body], to command.Subject, body Body, stored string) string {
	hash := func(shift time.Duration) string {
		read := body
		switch read := any(&read).(type) {
		case *intake.Event:
			read.Date = read.Date.Add(shift)
		case *intake.Click:
			read.At = read.At.Add(shift)
		}
		return kind.New(to, command.Origin{ID: "any"}, read).Hash
	}
	for _, change := range clockChanges {
		if hash(change) == stored || hash(-change) == stored {
			return stored
		}
	}
	return hash(0)
}

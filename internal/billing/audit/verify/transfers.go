package verify

import (
	"context"
	"slices"
	"time"

	"centavo/internal/billing/collections/provider"
	"centavo/internal/billing/collections/transfer"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
)

// request is what an attempt or a refund says that its provider was asked for.
type request struct {
	provider.Request
	about   findings
	record  table.Key
	made    time.Time
	pending bool
}

func (a *audit) checkTransfers(ctx context.Context) error {
	var ids []string
	for _, r := range a.requests {
		ids = append(ids, r.ID)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	rows, err := transfer.ReadAll(ctx, a.table, ids)
	if err != nil {
		return err
	}
	for _, r := range a.requests {
		if i, _ := slices.BinarySearch(ids, r.ID); r.about.present(rows[i].Found(), "the transfer") {
			a.checkTransfer(r, rows[i])
		}
	}
	return nil
}

func (a *audit) checkTransfer(r request, row store.Row[transfer.Transfer]) {
	f, t := r.about, row.Value
	f.text("the id in the transfer", t.ID, r.ID)
	f.text("the record in the transfer", t.Record.Partition, r.record.Partition)
	f.text("the customer in the transfer", t.CustomerID, a.subject.ID)
	f.text("the invoice in the transfer", t.InvoiceID, r.InvoiceID)
	f.text("the transaction in the transfer", t.TransactionID, r.TransactionID)
	f.money("the amount in the transfer", t.Amount, r.Amount)
	// With no turn counted, a request is sent without asking whether it already was.
	f.expect((t.Try > 0) == (t.Claim != "") && t.Try >= 0 && t.Try <= t.MostTurns(r.made), "the turns of the transfer", t.Try, "as many as were taken")

	ended := t.Closed || !t.WatchUntil.IsZero()
	f.expect(ended || r.pending, "the transfer", "still to be sent", "ended")
	if !t.Closed {
		turn := task(transfer.TurnTask, command.Subject{Realm: command.Transfers, ID: r.ID}, t.Try)
		a.errands = append(a.errands, errand{
			about: f, what: "the task for the next turn", unless: new(guardOf(row)),
			keys: []table.Key{command.Timers.Key(calendar.Stamp{At: t.NextAt}, turn)}, shards: []command.Shard{command.Timers.ShardOf(turn.Subject)},
			fits: func(stored command.Task) bool { return isTask(stored, turn) },
		})
	}
	if ended && r.pending {
		answered := transfer.ChargeAnswered
		if r.Refund {
			answered = transfer.RefundAnswered
		}
		a.errands = append(a.errands, errand{
			about: f, what: "the task with the answer", shards: a.shards(command.Timers),
			fits: func(stored command.Task) bool {
				answer, is := bodyOf(stored, answered, a.subject)
				return is && answer.Record == r.record && answer.Final()
			},
		})
	}
}

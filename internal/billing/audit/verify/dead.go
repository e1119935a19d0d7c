package verify

import (
	"context"

	"centavo/internal/billing/intake"
	"centavo/internal/engine/command"
	"centavo/internal/engine/deadletter"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/fault"
)

func readDead(ctx context.Context, t table.Table, backlogs map[command.Subject]*backlog) error {
	return deadletter.List(t).All(ctx, t, func(letter deadletter.Letter) error {
		b := backlogs[letter.Subject]
		if b == nil {
			return nil
		}
		_, body, err := deadletter.Get(ctx, t, letter.ID)
		if err != nil && fault.As(err) == nil { // a fault says that it was redriven meanwhile
			return err
		}
		m, _ := command.ReadMessage(body) // one that cannot be read strands nothing
		for _, c := range m.Commands {
			if ids := b.dead[c.Kind]; ids != nil {
				ids[c.ID] = c.Hash
			}
		}
		return nil
	})
}

// checkStranded sees that the count covers the dead letters. It may be above them: a
// command is counted before its letter is stored, and until it is applied after a redrive.
func (a *audit) checkStranded(ctx context.Context) (err error) {
	if a.stranded, err = store.Get[command.Stranded](ctx, a.table, command.StrandedKey(a.subject)); err != nil {
		return err
	}
	f := newFindings(a.subject)
	if err := checkDead(ctx, a, f, intake.Events, a.stranded.Value.Events); err != nil {
		return err
	}
	if err := checkDead(ctx, a, f, intake.Payments, a.stranded.Value.Payments); err != nil || f.empty() {
		return err
	}
	moved, err := a.moved(ctx, guardOf(a.stranded))
	if !moved && err == nil {
		a.firm.add(*f.list...)
	}
	return err
}

func checkDead[Body any](ctx context.Context, a *audit, f findings, kind command.Type[Body], counted int) error {
	hashes := a.backlog.dead[command.Kind(kind)]
	ids, keys, found := keysOf(hashes), []table.Key{}, 0
	for _, id := range ids {
		keys = append(keys, command.ReceiptKey(command.Kind(kind), id))
	}
	rows, err := store.GetAll[command.Receipt](ctx, a.table, keys)
	for i := 0; i < len(rows) && err == nil; i++ {
		// Any other is not counted yet, or was decided all the same, or is another command's.
		if receipt := rows[i].Value; receipt.Stranded && receipt.Hash == hashes[ids[i]] {
			found++
			err = judge(kind, claim[Body]{about: f.of("dead-lettered "+string(kind), ids[i]), status: command.Held}, receipt)
		}
	}
	if found > counted {
		f.count("dead-lettered "+string(kind)+"s", int64(counted), int64(found))
	}
	return err
}

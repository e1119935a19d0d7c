package command

import (
	"context"
	"slices"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/fault"
)

// commandsPerCommit leaves room for a receipt and one more write for each.
const commandsPerCommit = 45

// Stranded counts a subject's events and payments that are in the dead letters. The
// subject's later commands go on without them, and must know that they are missing.
type Stranded struct{ Events, Payments int }

// StrandedKey returns where a subject's count is kept.
func StrandedKey(of Subject) table.Key { return store.Single("stranded", of.String()) }

func (s *Stranded) add(kind Kind, n int) {
	if kind == Event {
		s.Events += n
	} else {
		s.Payments += n
	}
}

// register is the receipts that a commit has read, and its subject's count of stranded commands.
type register struct {
	table    table.Table
	subject  Subject
	receipts *store.Rows[Receipt]
	stranded *store.Row[Stranded] // nil until it is read
}

// Stranded returns the count for the commit's subject. The commit then holds only
// if that is unchanged.
func (u *Unit) Stranded(ctx context.Context) (Stranded, error) {
	if u.stranded == nil {
		row, err := store.Get[Stranded](ctx, u.table, StrandedKey(u.subject))
		if err != nil {
			return Stranded{}, err
		}
		u.stranded = &row
	}
	return u.stranded.Value, nil
}

// Receipt returns an id's receipt as this commit will leave it so far, or nil.
func (u *Unit) Receipt(ctx context.Context, kind Kind, id string) (*Receipt, error) {
	return u.receipts.Get(ctx, ReceiptKey(kind, id))
}

// guardStranded makes a commit depend on the count, if a decision looked at it.
func (u *Unit) guardStranded() {
	if u.stranded != nil && len(u.Writes()) > 0 && !u.Has(u.stranded.Key) {
		u.Check(u.stranded.Key, u.stranded.Version)
	}
}

// putReceipt writes a receipt, and keeps the count of stranded commands in step.
func (u *Unit) putReceipt(ctx context.Context, kind Kind, id string, receipt Receipt) error {
	key := ReceiptKey(kind, id)
	before, err := u.receipts.Get(ctx, key)
	if err != nil {
		return err
	}
	if was := before != nil && before.Stranded; was != receipt.Stranded {
		if _, err := u.Stranded(ctx); err != nil {
			return err
		}
		if was {
			u.stranded.Value.add(kind, -1)
		} else {
			u.stranded.Value.add(kind, 1)
		}
		store.Put(&u.Tx, *u.stranded)
	}
	u.receipts.Put(key, receipt)
	store.Put(&u.Tx, store.Row[Receipt]{Key: key, Version: u.receipts.Version(key), Value: receipt})
	return nil
}

func (r *Receipt) deadLettered() bool { return r.Status == Held && r.Reason.Code == DeadLettered }

// eachReceipt calls edit for each of a message's commands that a sender waits for,
// with its receipt or nil, over as many commits as that takes.
func (e Env) eachReceipt(ctx context.Context, m Message, edit func(context.Context, *Unit, Command, *Receipt) error) error {
	asked := slices.DeleteFunc(slices.Clone(m.Commands), func(c Command) bool { return c.ID == "" || c.Task != table.Key{} })
	for commands := range slices.Chunk(asked, commandsPerCommit) {
		err := e.Transact(ctx, func(ctx context.Context, u *Unit) error {
			u.subject, u.receipts = m.Subject, store.NewRows[Receipt](e.Table)
			for _, c := range commands {
				receipt, err := u.receipts.Get(ctx, ReceiptKey(c.Kind, c.ID))
				if err == nil {
					err = edit(ctx, u, c, receipt)
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Strand shows senders, and the subject, that a message's commands wait for an operator.
func (e Env) Strand(ctx context.Context, m Message) error {
	reason := fault.New(fault.Conflict, DeadLettered, "the command could not be applied, and waits for an operator to redrive it")
	return e.eachReceipt(ctx, m, func(ctx context.Context, u *Unit, c Command, stored *Receipt) error {
		receipt := newReceipt(m.Subject, c, Outcome{Status: Held, Reason: reason})
		receipt.Stranded = c.Kind == Event || c.Kind == Payment
		if stored != nil {
			// Format 1 counted none.
			if !stored.deadLettered() || stored.Hash != c.Hash || stored.Stranded == receipt.Stranded {
				return nil
			}
			receipt.Accepted = stored.Accepted
		}
		return u.putReceipt(ctx, c.Kind, c.ID, receipt)
	})
}

// Abandon withdraws those of a message's commands that still wait in the dead letters.
// then is called for each, and may add one write to its commit.
func (e Env) Abandon(ctx context.Context, m Message, then func(*Unit, Addressed)) error {
	if err := e.Strand(ctx, m); err != nil {
		return err
	}
	return e.eachReceipt(ctx, m, func(ctx context.Context, u *Unit, c Command, stored *Receipt) error {
		if stored == nil || !stored.deadLettered() || stored.Hash != c.Hash {
			return nil
		}
		then(u, Addressed{Subject: m.Subject, Command: c})
		_, err := u.Withdraw(ctx, c.Kind, c.ID)
		return err
	})
}

// Withdraw rejects for good a held command of the commit's subject, and returns its
// receipt as it was.
func (u *Unit) Withdraw(ctx context.Context, kind Kind, id string) (Receipt, error) {
	stored, err := u.receipts.Get(ctx, ReceiptKey(kind, id))
	switch {
	case err != nil:
		return Receipt{}, err
	case stored == nil || stored.Subject != u.subject:
		return Receipt{}, fault.Missing(string(kind), id)
	case stored.Status != Held:
		return Receipt{}, fault.New(fault.Conflict, "not_held", "%s %q is %s, and not held", kind, id, stored.Status)
	}
	was, withdrawn := *stored, *stored
	withdrawn.Stranded = false
	withdrawn.Outcome = Outcome{Status: Rejected, Reason: fault.New(fault.Invalid, Withdrawn, "an operator withdrew the command while it was held")}
	if !was.deadLettered() {
		u.Delete(HoldKey(u.subject, Command{Kind: kind, ID: id, Accepted: was.Accepted}))
	}
	return was, u.putReceipt(ctx, kind, id, withdrawn)
}

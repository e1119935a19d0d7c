package verify

import (
	"cmp"
	"context"
	"time"

	"centavo/internal/engine/command"
	"centavo/internal/engine/scheduler"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
)

const (
	subjectsPerPage = 100
	pagesPerTick    = 50
	maxKept         = 100
)

// Run is one pass of the scheduled job over all the books.
type Run struct {
	Report
	StartedAt  time.Time
	FinishedAt time.Time
}

// State is the last run that finished, and the one under way.
type State struct {
	Last    Run
	Current Run
}

var stateKey = store.Single("verification")

// ReadState returns the scheduled job's state.
func ReadState(ctx context.Context, t table.Table) (State, error) {
	row, err := store.Get[State](ctx, t, stateKey)
	return row.Value, err
}

// Chore returns the daily job. It goes on from one tick to the next, and stores its
// place after each page.
func Chore(env command.Env) scheduler.Chore {
	return scheduler.Chore{Name: "verify", Every: 24 * time.Hour, Background: true, Run: func(ctx context.Context) error {
		for range pagesPerTick {
			if done, err := step(ctx, env); done || err != nil {
				return err
			}
		}
		return scheduler.ErrUnfinished
	}}
}

func step(ctx context.Context, env command.Env) (done bool, err error) {
	err = env.Transact(ctx, func(ctx context.Context, u *command.Unit) error {
		row, err := store.Get[State](ctx, env.Table, stateKey)
		if err != nil {
			return err
		}
		run := &row.Value.Current
		report, err := Page(ctx, env.Table, env.Zone, store.Page{Limit: subjectsPerPage, Cursor: run.Next})
		if err != nil {
			return err
		}
		for _, d := range report.Differences {
			env.Log.ErrorContext(ctx, "the books disagree", "subject", d.Subject.String(), "what", d.What, "stored", d.Stored, "recomputed", d.Recomputed)
		}
		run.StartedAt, run.Next = cmp.Or(run.StartedAt, u.Now.At), report.Next
		run.Customers, run.Campaigns, run.Moving = run.Customers+report.Customers, run.Campaigns+report.Campaigns, run.Moving+report.Moving
		run.Differences = append(run.Differences, report.Differences[:min(len(report.Differences), maxKept-len(run.Differences))]...)
		if done = report.Next == ""; done {
			run.FinishedAt = u.Now.At
			row.Value = State{Last: *run}
		}
		store.Put(&u.Tx, row)
		return nil
	})
	return done, err
}

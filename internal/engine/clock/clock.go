// Package clock tells the time: the real one, or in test mode a stopped one
// that is stored in the table, so that every function reads the same.
package clock

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
)

// Clock tells the time.
type Clock interface {
	Now(ctx context.Context) (calendar.Stamp, error)
}

// Live is the system clock.
type Live struct{}

// Now implements Clock.
func (Live) Now(context.Context) (calendar.Stamp, error) {
	return calendar.Stamp{At: time.Now().UTC()}, nil
}

// Setting is the stored state of the test clock.
type Setting struct {
	Now time.Time
	// Target is where the clock is on its way to, if that is after Now.
	Target time.Time
}

var key = store.Single("clock")

// tieStep leaves room between two stamps for the items of one batch.
const tieStep = 1000

// Stopped is the test clock. It is never cached.
type Stopped struct {
	table   table.Table
	start   time.Time
	lastTie atomic.Int64
}

// NewStopped returns the table's test clock, which stands at start until it is
// first moved.
func NewStopped(t table.Table, start time.Time) *Stopped {
	return &Stopped{table: t, start: start.UTC()}
}

// Start returns the time that the clock was made with.
func (s *Stopped) Start() time.Time { return s.start }

// Now implements Clock. Real time breaks ties, so that what is accepted at one
// instant of this clock still has an order.
func (s *Stopped) Now(ctx context.Context) (calendar.Stamp, error) {
	row, err := s.read(ctx)
	for {
		last := s.lastTie.Load()
		if tie := max(last+tieStep, time.Now().UnixNano()); s.lastTie.CompareAndSwap(last, tie) {
			return calendar.Stamp{At: row.Value.Now, Tie: tie}, err
		}
	}
}

func (s *Stopped) read(ctx context.Context) (store.Row[Setting], error) {
	row, err := store.Get[Setting](ctx, s.table, key)
	if !row.Found() {
		row.Value.Now = s.start
	}
	return row, err
}

// Forward raises Now and Target to at least the given times, and returns the
// result. Neither ever goes back.
func (s *Stopped) Forward(ctx context.Context, to Setting) (Setting, error) {
	for {
		row, err := s.read(ctx)
		if err != nil {
			return Setting{}, err
		}
		next := Setting{Now: latest(row.Value.Now, to.Now), Target: latest(row.Value.Target, to.Target)}
		if row.Found() && next == row.Value {
			return next, nil
		}
		row.Value = next
		var tx store.Tx
		store.Put(&tx, row)
		if err := s.table.Commit(ctx, tx.Writes()); !errors.Is(err, table.ErrConflict) {
			return next, err
		}
	}
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b.UTC()
	}
	return a
}

// Package backoff paces retries and polls.
package backoff

import (
	"context"
	"math/rand/v2"
	"time"
)

// Policy is a pause that doubles from First up to Longest.
type Policy struct {
	First   time.Duration
	Longest time.Duration
}

// Wait pauses before the given retry, counted from zero, for between half and
// all of its time. It returns early with the context's error.
func (p Policy) Wait(ctx context.Context, retry int) error {
	pause := min(p.First<<min(retry, 20), p.Longest)
	if pause <= 0 {
		return ctx.Err()
	}
	timer := time.NewTimer(pause/2 + rand.N(pause/2+1))
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-timer.C:
		return nil
	}
}

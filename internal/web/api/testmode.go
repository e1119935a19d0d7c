package api

import (
	"context"
	"time"

	"centavo/internal/engine/clock"
	"centavo/internal/engine/scheduler"
	"centavo/internal/web/rest"
)

// ClockRequest moves the test clock.
type ClockRequest struct {
	Now  rest.Time `json:"now,omitempty" doc:"Where to move to. Without it, the call only waits."`
	Jump bool      `json:"jump,omitempty" doc:"Run nothing on the way, as if the scheduler had been down."`
}

// Clock is where the test clock stands.
type Clock struct {
	Now  time.Time `json:"now"`
	Idle bool      `json:"idle" doc:"False if 25 seconds were not enough. Call again to carry on."`
}

func clockRoutes(g rest.Group, stopped *clock.Stopped, ticks *scheduler.Scheduler) {
	rest.Write(g, rest.Route{On: "POST /v1/test/clock", ID: "move-test-clock", Summary: "Move the test clock, and run what falls due"},
		func(ctx context.Context, call rest.Call[rest.None, ClockRequest]) (Clock, error) {
			now, idle, err := ticks.Advance(ctx, stopped, scheduler.Move{To: call.Body.Now.At, Jump: call.Body.Jump})
			return Clock{Now: now, Idle: idle}, err
		})
}

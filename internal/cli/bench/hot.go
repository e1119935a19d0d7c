package bench

import (
	"context"
	"sync"
	"time"

	"github.com/aws/aws-lambda-go/events"

	"centavo/internal/engine/queue"
	"centavo/internal/engine/table"
	"centavo/internal/host/local"
)

const (
	callDelay      = 10 * time.Millisecond
	partitionUnits = 1000 // the write units that one partition takes a second
)

// slowed adds callDelay to every call: to the table, to send, and to receive and delete a delivery.
func slowed(hook table.Hook) local.Config {
	return local.Config{
		WrapTable: func(t table.Table) table.Table {
			return table.Intercept(table.Intercept(t, func(_ context.Context, _ *table.Call, next func() error) error {
				time.Sleep(callDelay)
				return next()
			}), hook)
		},
		WrapQueue: func(q queue.Queue) queue.Queue {
			return queue.Intercept(q, func(_ context.Context, _ queue.Name, _ []queue.Message, next func() []error) []error {
				time.Sleep(callDelay)
				return next()
			})
		},
		WrapHandler: func(_ queue.Name, handle queue.Handler) queue.Handler {
			return func(ctx context.Context, event events.SQSEvent) (events.SQSEventResponse, error) {
				time.Sleep(callDelay)
				defer time.Sleep(callDelay)
				return handle(ctx, event)
			}
		},
	}
}

// throttle holds each commit until all its partitions have capacity, with no bursts.
type throttle struct {
	mu    sync.Mutex
	free  map[string]time.Time
	units map[string]int
}

func (t *throttle) hook(_ context.Context, call *table.Call, next func() error) error {
	t.mu.Lock()
	start := time.Now()
	for _, w := range call.Writes {
		if t.free[w.Partition].After(start) {
			start = t.free[w.Partition]
		}
	}
	for _, w := range call.Writes {
		if start.After(t.free[w.Partition]) {
			t.free[w.Partition] = start
		}
		t.free[w.Partition] = t.free[w.Partition].Add(time.Duration(w.Units()) * time.Second / partitionUnits)
		t.units[w.Partition] += w.Units()
	}
	t.mu.Unlock()
	time.Sleep(time.Until(start))
	return next()
}

func (r *run) hotCampaign(ctx context.Context) error {
	n := r.size(30_000)
	limit := &throttle{free: map[string]time.Time{}, units: map[string]int{}}
	return r.withRig(ctx, slowed(limit.hook), func(g *rig) error {
		if err := g.openCampaigns(ctx, 1); err != nil {
			return err
		}
		took, err := g.batches(ctx, "/v1/clicks", 0, n, func(i int) string { return click(i, 0) })
		if err != nil {
			return err
		}
		limit.mu.Lock()
		defer limit.mu.Unlock()
		busiest := 0
		for _, units := range limit.units {
			busiest = max(busiest, units)
		}
		r.atLeast("applied a second", perSecond(n, took), 1500)
		r.note("write units a second on the busiest partition", grouped(perSecond(busiest, took)))
		return nil
	})
}

package bench

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/aws/aws-lambda-go/events"

	"centavo/internal/engine/logging"
	"centavo/internal/engine/queue"
	"centavo/internal/engine/table"
	"centavo/internal/host/local"
)

// sqsChunk is the size that SQS bills as one request.
const sqsChunk = 64 << 10

// counts is what some work used, beside the table's units.
type counts struct {
	table.Usage
	acceptCalls int // to the table or a queue, outside any worker
	sends       int // in billed requests
	deliveries  int
	working     time.Duration // of the workers
	logBytes    int
	// depth is the longest chain of table calls, each begun after the one
	// before had ended, up to and including a commit.
	depth int
}

// tally counts what a slowed engine does.
type tally struct {
	meter table.Meter
	mu    sync.Mutex
	counts
}

// chain is how deep one delivery's finished calls reach. The tally's lock guards it.
type chain struct{ depth int }

type chainKey struct{}

func (t *tally) config() local.Config {
	config := slowed(t.onTable)
	slowQueue, slowHandler := config.WrapQueue, config.WrapHandler
	config.Log = logging.New(slog.NewJSONHandler(t, nil))
	config.WrapQueue = func(q queue.Queue) queue.Queue { return queue.Intercept(slowQueue(q), t.onSend) }
	config.WrapHandler = func(name queue.Name, handle queue.Handler) queue.Handler {
		return slowHandler(name, func(ctx context.Context, event events.SQSEvent) (events.SQSEventResponse, error) {
			start := time.Now()
			defer t.change(func() { t.deliveries, t.working = t.deliveries+1, t.working+time.Since(start) })
			return handle(context.WithValue(ctx, chainKey{}, &chain{}), event)
		})
	}
	return config
}

func (t *tally) change(edit func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	edit()
}

func (t *tally) Write(line []byte) (int, error) {
	t.change(func() { t.logBytes += len(line) })
	return len(line), nil
}

func (t *tally) onTable(ctx context.Context, call *table.Call, next func() error) error {
	c, inWorker := ctx.Value(chainKey{}).(*chain)
	if !inWorker {
		t.change(func() { t.acceptCalls++ })
		return t.meter.Hook(ctx, call, next)
	}
	var depth int
	t.change(func() { depth = c.depth + 1 })
	defer t.change(func() {
		if c.depth = max(c.depth, depth); call.Writes != nil {
			t.depth, c.depth = max(t.depth, depth), 0
		}
	})
	return t.meter.Hook(ctx, call, next)
}

func (t *tally) onSend(ctx context.Context, _ queue.Name, messages []queue.Message, next func() []error) []error {
	size := 0
	for _, m := range messages {
		size += len(m.Body)
	}
	t.change(func() {
		t.sends += (size + sqsChunk - 1) / sqsChunk
		if ctx.Value(chainKey{}) == nil {
			t.acceptCalls++
		}
	})
	return next()
}

// take returns what was counted since the last take.
func (t *tally) take() (taken counts) {
	t.change(func() { taken, t.counts = t.counts, counts{} })
	taken.Usage = t.meter.Take()
	return taken
}

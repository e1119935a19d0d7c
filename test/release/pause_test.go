package release_test

import (
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/aws/aws-lambda-go/events"

	"centavo/internal/engine/queue"
	"centavo/internal/engine/table"
	"centavo/internal/host/local"
)

// pause holds some queues' deliveries until it is lifted, or the engine stops.
type pause struct {
	queues atomic.Pointer[[]queue.Name]
	lifted chan struct{}
	once   sync.Once
}

// everyQueue lists the work queues and their dead-letter queues.
func everyQueue() (names []queue.Name) {
	for _, name := range queue.Names() {
		names = append(names, name, name.Dead())
	}
	return names
}

func (p *pause) begin(queues ...queue.Name) { p.queues.Store(&queues) }

func (p *pause) lift() { p.once.Do(func() { close(p.lifted) }) }

func (p *pause) wait(ctx context.Context, name queue.Name) error {
	if held := p.queues.Load(); held == nil || !slices.Contains(*held, name) {
		return nil
	}
	select {
	case <-p.lifted:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *pause) option(c *local.Config) {
	p.lifted = make(chan struct{})
	c.WrapHandler = func(name queue.Name, handle queue.Handler) queue.Handler {
		return func(ctx context.Context, event events.SQSEvent) (events.SQSEventResponse, error) {
			if err := p.wait(ctx, name); err != nil {
				return events.SQSEventResponse{}, err
			}
			return handle(ctx, event)
		}
	}
	wrap := c.WrapTable
	c.WrapTable = func(t table.Table) table.Table { return table.Intercept(wrap(t), p.holdDeadLetters) }
}

// holdDeadLetters stops the dead-letter queues' one handler, which cannot be
// wrapped, where it stores a letter. Holding the ledger's thus holds all four.
func (p *pause) holdDeadLetters(ctx context.Context, call *table.Call, next func() error) error {
	stores := func(w table.Write) bool { return w.Op == table.Put && strings.HasPrefix(w.Partition, "dead-letter/") }
	if slices.ContainsFunc(call.Writes, stores) {
		if err := p.wait(ctx, queue.Ledger.Dead()); err != nil {
			return err
		}
	}
	return next()
}

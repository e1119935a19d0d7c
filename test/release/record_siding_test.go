package release_test

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"centavo/internal/engine/command"
	"centavo/internal/engine/queue"
	"centavo/internal/engine/table"
)

// pick chooses messages by their queue, their subject and one of their commands.
type pick func(to queue.Name, subject command.Subject, c command.Command) bool

func ofKind(kinds ...command.Kind) pick {
	return func(_ queue.Name, _ command.Subject, c command.Command) bool { return slices.Contains(kinds, c.Kind) }
}

// siding keeps messages from their queues, as they were sent, while the workers go on with others.
type siding struct {
	mu       sync.Mutex
	messages map[queue.Name][]queue.Message
}

func (s *siding) takes(picked pick, to queue.Name, sent queue.Message) bool {
	m, err := command.ReadMessage(sent.Body)
	if err != nil || !slices.ContainsFunc(m.Commands, func(c command.Command) bool { return picked(to, m.Subject, c) }) {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.messages == nil {
		s.messages = map[queue.Name][]queue.Message{}
	}
	s.messages[to] = append(s.messages[to], sent)
	return true
}

// stopAt runs steps and all that follows from them, but for the picked messages.
// Their tasks stay stored and due, so from then on nothing may settle or tick.
func (r recorder) stopAt(picked pick, steps func()) {
	type passed struct{}
	r.OnQueue(func(ctx context.Context, to queue.Name, messages []queue.Message, next func() []error) []error {
		if ctx.Value(passed{}) != nil {
			return next()
		}
		results := make([]error, len(messages))
		for i, m := range messages {
			if !r.siding.takes(picked, to, m) {
				results[i] = r.Engine.Env.Queue.Send(context.WithValue(ctx, passed{}, true), to, []queue.Message{m})[0]
			}
		}
		return results
	})
	defer r.OnQueue(nil)
	steps()
	r.drain()
}

// stopWorkers holds every worker for good, and puts what stopAt kept on its queues.
func (r recorder) stopWorkers() {
	r.workers.begin(everyQueue()...)
	for to, messages := range r.siding.messages {
		for _, m := range messages {
			r.send(to, m)
		}
	}
}

func (r recorder) send(to queue.Name, m queue.Message) {
	if err := r.Engine.Env.Queue.Send(r.T.Context(), to, []queue.Message{m})[0]; err != nil {
		r.T.Fatal(err)
	}
}

// drain is Drain for the dead-letter queues too.
func (r recorder) drain() {
	r.Drain()
	for _, name := range queue.Names() {
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
			depth, err := r.Engine.Env.Queue.Depth(r.T.Context(), name.Dead())
			if err != nil || time.Now().After(deadline) {
				r.T.Fatal(name.Dead(), " never emptied: ", err)
			}
			if depth == 0 {
				break
			}
		}
	}
}

// refusing runs steps while the table refuses every commit to partitions with a prefix.
func (r recorder) refusing(prefix string, steps func()) {
	r.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		if slices.ContainsFunc(call.Writes, func(w table.Write) bool { return strings.HasPrefix(w.Partition, prefix) }) {
			return table.ErrRefused
		}
		return next()
	})
	defer r.OnTable(nil)
	steps()
	r.drain()
}

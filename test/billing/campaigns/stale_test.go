package campaigns_test

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-lambda-go/events"

	"centavo/internal/engine/queue"
	"centavo/internal/engine/table"
	"centavo/test/story"
)

func TestSpendThatIsRefundedWhileAWorkerStallsIsNotBilled(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "EUR")
	w.Campaign("c", "top", "0.4", owned)
	w.Spend("c", "bot:p")
	var bill []events.SQSMessage
	w.OnQueue(func(_ context.Context, to queue.Name, messages []queue.Message, next func() []error) []error {
		if to != queue.Ledger {
			return next()
		}
		bill = append(bill, events.SQSMessage{MessageId: "bill", Body: messages[0].Body})
		return queue.Fail(len(messages), nil)
	})
	w.Spend("c", "a:p") // which finishes the campaign
	w.Drain()

	var stalled atomic.Bool
	w.OnQueue(nil)
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		bills := slices.ContainsFunc(call.Writes, func(write table.Write) bool { return strings.HasPrefix(write.Partition, "ad-billed/") })
		if bills && stalled.CompareAndSwap(false, true) {
			job := w.Post("/v1/click-refunds", story.Object(bots)).Is(http.StatusAccepted)
			w.Eventually(job.Header.Get("Location"), `{"status": "done"}`)
			w.Drain()
		}
		return next()
	})
	if failed := w.Deliver(bill...); len(failed) > 0 || !stalled.Load() {
		t.Fatal("the bill was not handled", failed)
	}
	w.Owes("u", "0.20", "0.00")
	w.Verified()
}

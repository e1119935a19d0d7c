package engine_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"centavo/internal/engine/command"
	"centavo/internal/engine/queue"
	"centavo/internal/engine/scheduler"
	"centavo/internal/engine/table"
	"centavo/test/story"
)

const may16 = "2019-05-16"

const held = `{"status": "held", "code": "rate_missing"}`

var errInjected = errors.New("injected fault")

func queueDown(_ context.Context, _ queue.Name, messages []queue.Message, _ func() []error) []error {
	return queue.Fail(len(messages), errInjected)
}

// touches reports whether a commit writes to a partition that starts with prefix.
func touches(call *table.Call, prefix string) bool {
	return slices.ContainsFunc(call.Writes, func(w table.Write) bool { return strings.HasPrefix(w.Partition, prefix) })
}

func TestIfTheQueueIsDownTheAnswerIs503AndPostingAgainChargesOnce(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	event := story.Event("e", "u", "ARS 10", may16)
	w.OnQueue(queueDown)
	w.Post("/v1/events", event).Fails(http.StatusServiceUnavailable, "not_queued")
	w.Post("/v1/events/batch", story.Batch(event)).Fails(http.StatusServiceUnavailable, "not_queued")
	w.Post("/v1/customers", `{}`).Fails(http.StatusServiceUnavailable, "not_queued")
	w.OnQueue(func(ctx context.Context, to queue.Name, messages []queue.Message, next func() []error) []error {
		next() // it is queued, and the reply is lost
		return queueDown(ctx, to, messages, nil)
	})
	w.Post("/v1/events", event).Fails(http.StatusServiceUnavailable, "not_queued")
	w.OnQueue(nil)
	w.Wait("/v1/events", event).Applied()
	w.Settle()
	w.Owes("u", "10.00", "0.00")
}

func TestAnEntryThatSQSFailsIsReportedAsNotQueued(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.OnQueue(func(_ context.Context, _ queue.Name, messages []queue.Message, _ func() []error) []error {
		results := make([]error, len(messages))
		for i, m := range messages {
			if m.Group == command.Customer("b").Group() {
				results[i] = errInjected
			}
		}
		return results
	})
	w.Post("/v1/events/batch", story.Batch(story.Event("1", "a", "ARS 1", may16), story.Event("2", "b", "ARS 1", may16), story.Event("3", "a", "ARS 1", may16))).
		Is(http.StatusAccepted, `{"results": [{"status": "pending"}, {"id": "2", "status": "not_queued", "location": null}, {"status": "pending"}]}`)
}

func TestLargeBatchesAndOddIDsStayInsideSQSsLimits(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	odd := strings.Repeat("😀", 126) + " \uFFFF"
	w.Wait("/v1/events/batch", story.Items(1000, func(i int) string {
		if i%2 == 0 {
			return story.Event(fmt.Sprint(i), fmt.Sprint(i%200), "ARS 1", may16)
		}
		return fmt.Sprintf(`{"event_id": %d, "user_id": "%s", "event_type": "venta", "amount": 1, "currency": "ARS", "date": %q, "metadata": {"x": "%s"}}`,
			i, odd, may16, strings.Repeat("x", 1200))
	})).Is(http.StatusOK)
	w.Get("/v1/events/999").Has(`{"status": "applied", "customer_id": "` + odd + `"}`)
	w.Owes("0", "5.00", "0.00")
}

func TestACommitThatFailsInAnyWayIsAppliedOnce(t *testing.T) {
	t.Parallel()
	for name, fail := range map[string]func(next func() error) error{
		"its reply is lost":            func(next func() error) error { return errors.Join(next(), errInjected) },
		"a retry fails against itself": func(next func() error) error { return errors.Join(next(), table.ErrConflict) },
		"it conflicts":                 func(func() error) error { return table.ErrConflict },
		"it is throttled":              func(func() error) error { return table.ErrBusy },
		"it times out":                 func(func() error) error { return errInjected },
	} {
		t.Run(name, func(t *testing.T) {
			w := story.New(t)
			var commits atomic.Int32
			w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
				if call.Writes != nil && commits.Add(1)%2 == 1 {
					return fail(next)
				}
				return next()
			})
			w.Charge("e", "u", "ARS 100", may16).Applied()
			w.Wait("/v1/payments", `{"user_id": "u", "amount": 40, "currency": "ARS"}`).Applied()
			secret := w.Post("/v1/api-keys", `{"scope": "read"}`).Is(http.StatusCreated).Text("key")
			w.As(secret).Owes("u", "60.00", "0.00")
			w.Balanced("u")
		})
	}
}

func TestTwoWorkersThatReadTheSameBooksCannotBothCommit(t *testing.T) {
	t.Parallel()
	for second, debt := range map[string]string{"same": "60.00", "other": "20.00"} {
		w := story.New(t)
		w.Charge("e", "u", "ARS 100", may16).Applied()
		records := w.Capture(func() {
			w.Post("/v1/payments", story.Payment("same", "u", "ARS 40"))
			w.Post("/v1/payments", story.Payment(second, "u", "ARS 40"))
		})

		var bothDecided sync.WaitGroup
		var commits atomic.Int32
		bothDecided.Add(2)
		w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
			if call.Writes != nil && commits.Add(1) <= 2 {
				bothDecided.Done()
				bothDecided.Wait()
			}
			return next()
		})
		story.Parallel(2, func(i int) { w.Deliver(records[i]) })
		w.Owes("u", debt, "0.00")
		w.MoveTo("2020-01-01")
		w.Deliver(records...) // and they come back months later
		w.Owes("u", debt, "0.00")
		w.Balanced("u")
	}
}

func TestAFailureReturnsTheRestOfItsGroupAndNoOther(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	records := w.Capture(func() {
		for _, id := range []string{"A0", "A1", "A2", "B1"} {
			w.Post("/v1/events", story.Event(id, id[:1], "ARS 1", may16))
		}
	})
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		if touches(call, "receipt/event/A1") {
			return table.ErrRefused
		}
		return next()
	})
	if failed := w.Deliver(records...); !slices.Equal(failed, []string{"1", "2"}) {
		t.Fatalf("messages %q failed", failed)
	}
	w.Get("/v1/customers/A/charges").Lists(`{"id": "A0"}`)
	w.Get("/v1/customers/B/charges").Lists(`{"id": "B1"}`)
}

func TestAnUnreadableMessageIsDeadLetteredAndHarmsNobody(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	garbage := []queue.Message{
		{Group: command.Customer("u").Group(), Body: "garbage"},
		{Group: "x", Body: `{"Format": 1, "Subject": {"Realm": "customer", "ID": "x"}, "Commands": [{"Kind": "no such kind"}]}`},
		{Group: "y", Body: strings.Repeat("y", 900<<10)},
	}
	if err := errors.Join(w.Engine.Env.Queue.Send(t.Context(), queue.Ledger, garbage[:1])...); err != nil {
		t.Fatal(err)
	}
	w.Charge("same group", "u", "ARS 1", may16).Applied()
	w.Settle()
	letter := "/v1/dead-letters/" + w.Get("/v1/dead-letters").Lists(`{"queue": "ledger", "command_count": 0}`).Text("data.0.id")
	w.Get(letter).Has(`{"body": "garbage"}`)
	w.Do(http.MethodDelete, letter, "").Is(http.StatusOK)

	w.Engine.Env.Queue.Send(t.Context(), queue.Ledger, garbage[1:])
	w.Charge("other group", "v", "ARS 1", may16).Applied()
	w.Settle()
	w.Get("/v1/dead-letters").Lists(`{}, {}`)
}

func TestADeadLetterIsHeldUntilItIsRedriven(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Set(`"late_events": "reject"`)
	w.Charge("first", "u", "ARS 1", may16).Applied()
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		if touches(call, "customer/") {
			return table.ErrRefused
		}
		return next()
	})
	event := w.Charge("e", "u", "ARS 10", may16).Is(http.StatusAccepted, `{"status": "held", "code": "dead_lettered"}`)
	w.Settle()
	w.OnTable(nil)
	letter := "/v1/dead-letters/" + w.Get("/v1/dead-letters").Lists(`{"subject": "customer/u", "commands": ["e"]}`).Text("data.0.id")

	w.MoveTo("2019-06-20") // long past SQS's 14 days
	w.Post(letter+"/redrive", "").Is(http.StatusOK)
	w.Settle()
	event.Follow().Has(`{"status": "applied", "late": true}`)
	w.Get("/v1/dead-letters").Lists("")
	w.Owes("u", "11.00", "0.00")
}

func TestATaskThatDiesIsTriedAgainAnHourLater(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("e", "u", "ARS 1", may16).Applied()
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		if touches(call, "customer/") {
			return table.ErrRefused
		}
		return next()
	})
	w.MoveTo("2019-06-01T00:30:00Z")
	w.OnTable(nil)
	w.Get("/v1/dead-letters").Lists(`{"commands": ["close_month"]}`)
	w.MoveTo("2019-06-01T01:00:00Z")
	w.Get("/v1/invoices").Lists(`{"status": "issued"}`)
}

func TestATaskThatWasNotSentIsFoundByTheTick(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	event := w.Charge("e", "u", "USD 1", may16).Is(http.StatusAccepted, held)
	w.Settle()
	w.OnQueue(queueDown)
	w.Rate("USD ARS 40", may16)
	w.OnQueue(nil)
	event.Follow().Has(held)
	w.Schedule(scheduler.Tick)
	w.Eventually(event.Header.Get("Location"), `{"status": "applied"}`)
}

func TestWhatWasAcceptedIsAppliedAfterARestart(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.OnDisk(t))
	w.Get("/v1/settings")
	w.OnTable(func(ctx context.Context, call *table.Call, next func() error) error {
		if call.Writes != nil {
			<-ctx.Done() // the worker hangs until it is stopped
			return ctx.Err()
		}
		return next()
	})
	event := w.Post("/v1/events", story.Event("e", "u", "ARS 1", may16), "Prefer", "wait=1").Is(http.StatusAccepted, `{"status": "pending"}`)
	w.Restart()
	w.Settle()
	event.Follow().Applied()
}

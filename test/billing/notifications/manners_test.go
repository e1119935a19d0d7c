package notifications_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"centavo/internal/web/api"
	"centavo/test/story"
)

const withOperator = `"email_sender": "billing@example.com", "operator_email": "ops@example.com"`

// event causes one event, and waits for its first try.
func event(w *story.World, id string) {
	w.T.Helper()
	w.Pay(id, "nobody", "USD 1")
	w.Settle()
}

// answering has a receiver give one status, and counts its calls.
func answering(r *story.Receiver, status int) *atomic.Int64 {
	var calls atomic.Int64
	r.Answer(func() int { calls.Add(1); return status })
	return &calls
}

func TestDeliveriesThatFailTogetherDoNotReturnTogether(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	receiver := w.Receiver()
	answering(receiver, http.StatusBadGateway)
	for i := range 10 {
		event(w, fmt.Sprint(i))
	}
	pauses := map[time.Duration]bool{}
	for _, d := range story.All[api.Delivery](w, receiver.Path+"/deliveries") {
		pause := d.NextAt.Sub(d.Tries[0].At)
		if pauses[pause] = true; pause < time.Minute || pause > 72*time.Second {
			t.Error("the first pause is", pause)
		}
	}
	if len(pauses) < 8 {
		t.Fatal("ten deliveries have only these pauses:", pauses)
	}
}

func TestRetryAfterIsObeyedForUpToADay(t *testing.T) {
	t.Parallel()
	for header, least := range map[string]time.Duration{
		"7200": 2 * time.Hour, "Mon, 01 Jan 2001 03:00:00 GMT": 3 * time.Hour, "99999999999999999999": 24 * time.Hour,
		"1": time.Minute, "-5": time.Minute, "soon": time.Minute, "Sat, 01 Jan 2000 00:00:00 GMT": time.Minute,
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Date", "Mon, 01 Jan 2001 00:00:00 GMT")
			w.Header().Set("Retry-After", header)
			w.WriteHeader(http.StatusTooManyRequests)
		}))
		t.Cleanup(server.Close)
		w := story.New(t)
		id := w.Post("/v1/webhook-endpoints", `{"url": "`+server.URL+`"}`).Text("id")
		event(w, "1")
		d := story.All[api.Delivery](w, "/v1/webhook-endpoints/"+id+"/deliveries")[0]
		if pause := d.NextAt.Sub(d.Tries[0].At); pause < least || pause > least+least/5 {
			t.Errorf("after Retry-After: %s the pause is %s", header, pause)
		}
	}
}

func TestAnEndpointThatIsGoneIsDisabledUntilSomeoneEnablesIt(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Set(withOperator)
	receiver, other := w.Receiver(), w.Receiver()
	answering(receiver, http.StatusInternalServerError)
	event(w, "waiting")
	calls := answering(receiver, http.StatusGone)
	event(w, "gone")
	event(w, "later")
	w.MoveTo("2019-05-25")
	if calls.Load() != 1 || len(other.Hooks()) != 3 {
		t.Fatalf("it was called %d times from its 410 on, and the other got %d events", calls.Load(), len(other.Hooks()))
	}
	w.Get(receiver.Path).Has(`{"status": "disabled", "disabled_reason": "gone", "disabled_at": "2019-05-16T00:00:00Z"}`)
	w.Get(receiver.Path + "/deliveries").Lists(`{"status": "failed"}, {"status": "failed"}, {"status": "failed", "tries": [{"error": "the endpoint is disabled"}]}`)
	w.Get("/v1/audit?entity_type=webhook_endpoint&order=newest&limit=1").Lists(`{"action": "status_changed", "actor": "job:notifier"}`)
	w.Get("/v1/emails").Lists(`{"type": "endpoint_disabled", "to": "ops@example.com", "status": "delivered"}`)
	told := strings.Join(w.Inbox(), "") + w.Log()
	if !strings.Contains(told, "is disabled. It answered 410") || !strings.Contains(told, "endpoint was disabled") || strings.Contains(told, "127.0.0.1") {
		t.Fatal(told)
	}

	receiver.Answer(nil)
	w.Post(receiver.Path+"/enable", "").Has(`{"status": "enabled", "disabled_reason": null, "secret": null}`)
	event(w, "back")
	receiver.Got("payment.rejected", `{"id": "back"}`)
}

func TestAnEndpointThatAcceptsNothingForFiveDaysIsDisabled(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Set(withOperator + `, "language": "es"`)
	receiver := w.Receiver()
	calls := answering(receiver, http.StatusServiceUnavailable)
	event(w, "1")
	w.MoveTo("2019-05-20")
	event(w, "2")
	w.MoveTo("2019-05-30")
	event(w, "3")
	if mails := w.Inbox(); calls.Load() != 30 || len(mails) != 1 || !strings.Contains(mails[0], "está desactivado") {
		t.Fatalf("it was called %d times, and the operator got %q", calls.Load(), mails)
	}
	w.Get(receiver.Path).Has(`{"status": "disabled", "disabled_reason": "failing"}`)

	// Resending enables it, with a clean record.
	w.Post(receiver.Path+"/deliveries/"+w.Get(receiver.Path+"/deliveries").Text("data.2.id")+"/resend", "").Has(`{"status": "pending"}`)
	w.MoveTo("2019-06-10")
	if w.Get(receiver.Path).Has(`{"status": "enabled"}`); calls.Load() != 45 {
		t.Fatal(calls.Load())
	}
}

func TestAnEndpointThatAcceptsSomeEventsStaysEnabled(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	receiver := w.Receiver()
	for day := 17; day < 29; day += 2 {
		answering(receiver, http.StatusOK)
		event(w, fmt.Sprint("accepted ", day))
		answering(receiver, http.StatusBadRequest)
		event(w, fmt.Sprint("refused ", day))
		w.MoveTo(fmt.Sprint("2019-05-", day))
	}
	if w.Get(receiver.Path).Has(`{"disabled_at": null}`); len(receiver.Hooks()) != 6 {
		t.Fatal(receiver.Hooks())
	}
}

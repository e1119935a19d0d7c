package notifications_test

import (
	"net/http"
	"strings"
	"testing"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/test/story"
)

const (
	endpoints = "/v1/webhook-endpoints"
	once      = "Idempotency-Key"
	anywhere  = `{"url": "https://hooks.example"}`
	noSecret  = `{"secret": null}`
)

func stored(w *story.World, partition string) table.Item {
	w.T.Helper()
	items, err := w.Engine.Env.Table.Get(w.T.Context(), []table.Key{store.Single(partition)})
	if err != nil || items[0].Version == 0 {
		w.T.Fatal(partition, err)
	}
	return items[0]
}

func TestARepeatedRequestNeverLearnsALaterSecret(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.Offline)
	made := w.Post(endpoints, anywhere, once, "create").Is(http.StatusCreated)
	w.Post(endpoints, anywhere, once, "create").Is(http.StatusCreated, string(made.Body)) // its reply may have been lost
	rotate := endpoints + "/" + made.Text("id") + "/rotate-secret"

	first := w.Post(rotate, "", once, "first").Is(http.StatusOK)
	w.Post(endpoints, anywhere, once, "create").Is(http.StatusCreated, noSecret)
	w.Post(rotate, "", once, "first").Has(string(first.Body))
	w.Post(rotate, "", once, "second").Is(http.StatusOK)
	w.Post(rotate, "", once, "first").Has(noSecret)
	if receipt := stored(w, "receipt/request/second").Data; strings.Contains(string(receipt), "whsec_") {
		t.Fatalf("%s", receipt)
	}
}

func TestNorDoesOneThatTheFirstReleaseAnswered(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.Offline)
	made := w.Post(endpoints, anywhere, once, "create").Is(http.StatusCreated)
	if strings.Contains(string(stored(w, "receipt/request/create").Data), "SecretDigest") {
		w.Alter("receipt/request/create", "SecretDigest", "Unknown")
	}
	w.Post(endpoints, anywhere, once, "create").Is(http.StatusCreated, string(made.Body))
	w.Post(endpoints+"/"+made.Text("id")+"/rotate-secret", "").Is(http.StatusOK)
	w.Post(endpoints, anywhere, once, "create").Is(http.StatusCreated, noSecret)
}

func TestEachReplacedSecretSignsForItsOwnDay(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	receiver := w.Receiver()
	second := w.Post(receiver.Path+"/rotate-secret", "").Text("secret")
	w.MoveTo("2019-05-16T12:00:00Z")
	w.Post(receiver.Path+"/rotate-secret", "").Is(http.StatusOK)
	event(w, "1")
	w.MoveTo("2019-05-17")
	event(w, "2")
	w.Get(receiver.Path + "/deliveries").Lists(`{"status": "delivered"}, {"tries": [{"response_status": 401}]}`)
	receiver.Trust(second)
	w.MoveTo("2019-05-17T11:00:00Z")
	receiver.Got("payment.rejected", `{"id": "2"}`)
}

func TestTheOldestSecretOutlastsAnyNumberOfRotations(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	receiver := w.Receiver()
	for range 40 {
		w.Post(receiver.Path+"/rotate-secret", "").Is(http.StatusOK)
	}
	event(w, "1")
	receiver.Got("payment.rejected", `{"id": "1"}`)
	if kept := strings.Count(string(stored(w, "webhook-endpoints").Data), "whsec_"); kept != 20 {
		t.Fatal(kept, "secrets sign")
	}
}

func TestTheEndpointsAreClosedToOlderCodeOnlyWhileItWouldLoseSomething(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	receiver := w.Receiver()
	hasFormat := func(want int) {
		t.Helper()
		if got := stored(w, "webhook-endpoints").Format; got != want {
			t.Fatalf("the format is %d, not %d", got, want)
		}
	}
	w.Post(receiver.Path+"/rotate-secret", "")
	hasFormat(1)
	receiver.Trust(w.Post(receiver.Path+"/rotate-secret", "").Text("secret"))
	hasFormat(2)
	w.MoveTo("2019-05-18")
	answering(receiver, http.StatusGone)
	event(w, "1")
	hasFormat(2)
	w.Post(receiver.Path+"/enable", "").Is(http.StatusOK)
	hasFormat(1)
}

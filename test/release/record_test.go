package release_test

import (
	"archive/zip"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-lambda-go/events"

	"centavo/internal/engine/queue"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/host/local"
	"centavo/test/story"
)

// pause holds some queues' deliveries until it is lifted, or the engine stops.
type pause struct {
	queues atomic.Pointer[[]queue.Name]
	lifted chan struct{}
}

func (p *pause) begin(queues ...queue.Name) { p.queues.Store(&queues) }

func (p *pause) lift() { close(p.lifted) }

func (p *pause) option(c *local.Config) {
	p.lifted = make(chan struct{})
	c.WrapHandler = func(name queue.Name, handle queue.Handler) queue.Handler {
		return func(ctx context.Context, event events.SQSEvent) (events.SQSEventResponse, error) {
			if held := p.queues.Load(); held != nil && slices.Contains(*held, name) {
				select {
				case <-p.lifted:
				case <-ctx.Done():
					return events.SQSEventResponse{}, ctx.Err()
				}
			}
			return handle(ctx, event)
		}
	}
}

// recorded is what the engine that wrote a data set said of it.
type recorded struct {
	Key     string
	Answers map[string]json.RawMessage
}

// A format's data set is recorded once, when the format is new, and never again.
func TestTheCurrentFormatHasADataSet(t *testing.T) {
	archive := fmt.Sprintf("testdata/release-%d/data.zip", store.Format)
	if _, err := os.Stat(archive); err == nil {
		return
	}
	if os.Getenv("CENTAVO_UPDATE") == "" {
		t.Fatalf("%s is missing; record it with CENTAVO_UPDATE=1", archive)
	}
	var workers pause
	var dir string
	said := recorded{Answers: map[string]json.RawMessage{}}
	t.Run("record", func(step *testing.T) {
		w := story.New(step, story.OnDisk(t), story.Offline, workers.option)
		dir, said.Key = w.Config.Dir, w.Post("/v1/api-keys", `{"name": "books", "scope": "read"}`).Text("key")
		settleEveryKindOfRecord(w)
		leaveWorkInFlight(w, &workers)
		for _, path := range readPaths(w) {
			said.Answers[path] = w.Get(path).Is(http.StatusOK).Body
		}
	})
	if t.Failed() {
		return
	}
	check(t, os.MkdirAll(filepath.Dir(archive), 0o755))
	file, err := os.Create(archive)
	check(t, err)
	zipped := zip.NewWriter(file)
	check(t, zipped.AddFS(os.DirFS(dir)))
	check(t, zipped.Close())
	check(t, file.Close())
	text, err := json.MarshalIndent(said, "", " ")
	check(t, err)
	check(t, os.WriteFile(filepath.Join(filepath.Dir(archive), "answers.json"), append(text, '\n'), 0o644))
}

func settleEveryKindOfRecord(w *story.World) {
	w.Set(`"email_sender": "billing@example.com", "operator_email": "finance@example.com", "seller": {"name": "Example Bazaar"}`)
	w.Post("/v1/webhook-endpoints", `{"url": "https://hooks.example/centavo", "events": ["invoice.issued"]}`).Is(http.StatusCreated)
	w.Do(http.MethodPut, "/v1/strategies/halves", `{"steps": [100, 50], "retry_intervals": ["72h"]}`).Is(http.StatusOK)
	w.Rate("USD ARS 44.8583", "2019-05-16")
	w.Rate("EUR ARS 50", "2019-05-16")
	w.Customer("shop", "ARS", `"name": "Ñandú Ficticio", "email": "shop@example.com", "language": "es", "overpayment": "credit", "metadata": {"tier": 1}`)
	w.Customer("saas", "USD")
	w.Customer("stolen", "USD")
	w.Card("saas", "tok_limit_80")
	w.Card("stolen", "tok_stolen")
	w.Campaign("ads", "top", "50", `"customer_id": "shop"`)
	for i, user := range []string{"person", "bot", "other-bot"} {
		w.Click(fmt.Sprint("click-", i), "ads", user, story.Premium).Applied()
	}
	w.Click("click-again", "ads", "person", story.Premium).Has(`{"status": "duplicate"}`)
	w.Charge("sale", "shop", "USD 150.10", "2019-05-16").Applied()
	w.Pay("transfer", "shop", "ARS 1000").Applied()
	w.Pay("too-much", "stolen", "USD 1").Is(http.StatusUnprocessableEntity)
	w.Invoice("setup", "shop", "ARS 300").Is(http.StatusCreated)
	w.Invoice("mistake", "shop", "ARS 7").Is(http.StatusCreated)
	w.Invoice("unpaid", "stolen", "USD 20").Is(http.StatusCreated)
	w.Post("/v1/invoices/mistake/void", `{"reason": "a mistake"}`).Is(http.StatusOK)
	w.Post("/v1/invoices/setup/credit-notes", `{"amount": 50, "reason": "late"}`).Is(http.StatusCreated)
	w.Customer("ahead", "ARS", `"overpayment": "credit"`)
	w.Pay("advance", "ahead", "ARS 500").Applied()
	w.Post("/v1/payments/advance/refunds", `{"amount": 100}`).Is(http.StatusCreated)
	w.Post("/v1/subscriptions", `{"id": "plan", "customer_id": "saas", "amount": 100}`).Is(http.StatusCreated)
	w.MoveTo("2019-06-02")
	w.RefundBots(`"since": "2019-05-01", "user_ids": ["bot"]`)
	w.Post("/v1/billing-runs", "").Is(http.StatusAccepted)
	w.Post("/v1/customers/shop/links", "").Is(http.StatusCreated)
	w.Settle()
}

func leaveWorkInFlight(w *story.World, workers *pause) {
	w.Charge("held", "shop", "BRL 10", "2019-06-02").Is(http.StatusAccepted, `{"status": "held"}`)
	for _, id := range []string{"lost", "queued"} {
		w.Customer(id, "USD")
		w.Invoice(id, id, "USD 40").Is(http.StatusCreated)
	}
	w.Card("lost", "tok_lost_reply")
	w.Card("queued", "tok_ok")
	w.Post("/v1/subscriptions", `{"id": "trial", "customer_id": "queued", "amount": 5, "trial_days": 7}`).Is(http.StatusCreated)
	w.Post("/v1/invoices/lost/collect", "").Is(http.StatusOK)
	w.Settle()
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		if len(call.Keys) > 0 && strings.HasPrefix(call.Keys[0].Partition, "customer/") {
			return table.ErrRefused
		}
		return next()
	})
	w.Charge("dead", "shop", "ARS 5", "2019-06-02").Is(http.StatusAccepted, `{"code": "dead_lettered"}`)
	w.Settle()
	w.OnTable(nil)

	// From here the collector and then every worker are held, so their messages stay queued.
	workers.begin(queue.Collections)
	w.Post("/v1/invoices/queued/collect", "").Is(http.StatusOK)
	workers.begin(queue.Names()...)
	w.Post("/v1/events", story.Event("waiting", "shop", "ARS 20", "2019-06-02")).Is(http.StatusAccepted)
	w.Post("/v1/payments", story.Payment("waiting", "shop", "ARS 3")).Is(http.StatusAccepted)
	w.Post("/v1/clicks", story.Click("waiting", "ads", "visitor")).Is(http.StatusAccepted)

	w.Post("/v1/click-refunds", `{"since": "2019-05-01", "user_ids": ["other-bot"]}`).Is(http.StatusAccepted)

}

func readPaths(w *story.World) []string {
	paths := strings.Fields(`customers invoices campaigns campaigns/ads/clicks campaigns/ads/stats click-refunds attempts escalations billing-runs subscriptions
		strategies rates settings api-keys webhook-endpoints held dead-letters emails totals audit journal clicks/click-again events/sale payments/too-much
		payments/transfer/allocations payments/advance/refunds invoices/setup/credit-notes invoices/setup/lines`)
	paths = append(paths, "webhook-endpoints/"+w.Get("/v1/webhook-endpoints").Text("data.0.id")+"/deliveries")
	for _, customer := range []string{"shop", "saas", "stolen", "lost"} {
		for _, part := range []string{"status", "charges", "payments", "payment-method"} {
			if path := "customers/" + customer + "/" + part; path != "customers/shop/payment-method" {
				paths = append(paths, path)
			}
		}
	}
	for i, path := range paths {
		paths[i] = "/v1/" + path
	}
	return paths
}

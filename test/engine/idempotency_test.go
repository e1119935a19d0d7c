package engine_test

import (
	"net/http"
	"strings"
	"testing"

	"centavo/test/story"
)

func TestTheSameContentByValueIsOneCommand(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Wait("/v1/events", `{"event_id": 9007199254740993, "user_id": 1, "event_type": "envio", "amount": 150.1, "currency": "ars",
		"date": "2019-05-16", "metadata": {"a": 1, "b": "ñ"}}`).Has(`{"id": "9007199254740993", "status": "applied"}`)
	w.MoveTo("2019-05-20")
	w.Wait("/v1/events", `{"event_id": "9007199254740993", "customer_id": "1", "event_type": "ENVÍO", "amount": "150.10", "currency": "ARS",
		"date": "2019-05-15T21:00:00-03:00", "metadata": {"b":"\u00f1","a":1}}`).Applied()
	w.Get("/v1/customers/1/charges").Lists(`{"metadata": {"a": 1, "b": "ñ"}}`)
}

func TestOtherContentUnderAnIDIsAConflictThatTheSenderSees(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	first := w.Post("/v1/events", story.Event("e", "u", "ARS 1", may16)).Is(http.StatusAccepted, `{"id": "e", "status": "pending"}`)
	w.Settle()
	other := w.Post("/v1/events", story.Event("e", "someone else", "ARS 1", may16)).Is(http.StatusAccepted)
	w.Settle()
	first.Follow().Applied()
	other.Follow().Has(`{"status": "rejected", "code": "id_conflict"}`)
	w.Get("/v1/customers").Lists(`{"id": "u"}`)
	w.Pay("e", "u", "ARS 1").Applied() // payments have ids of their own
}

func TestAClickWithNoTimeCanBeRepeatedLater(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Campaign("c", "standard", "1")
	w.Click("1", "c", "u").Applied()
	w.MoveTo("2021-01-01")
	w.Click("1", "c", "u", `"ad_id": "c"`).Applied()
	w.Get("/v1/clicks/1").Has(`{"at": "2019-05-16T00:00:00Z", "ad_id": "c"}`)
	w.Get("/v1/campaigns/c").Has(`{"clicks": {"charged": 1, "duplicate": 0}}`)
}

func TestPaymentsWithNoIDAllCountUnlessTheyHaveAKey(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("e", "u", "ARS 100", may16).Applied()
	const payment = `{"user_id": "u", "amount": "10.00", "currency": "ARS"}`
	for range 2 {
		w.Wait("/v1/payments", payment).Applied()
		w.Wait("/v1/payments", payment, "Idempotency-Key", "k").Has(`{"id": "k"}`)
		w.Wait("/v1/payments", payment, "Idempotency-Key", "a/"+strings.Repeat("b", 200)).Applied()
		w.Wait("/v1/payments/batch", story.Batch(payment, payment), "Idempotency-Key", "b").Has(`{"results": [{"id": "b:0"}, {"id": "b:1"}]}`)
	}
	w.Owes("u", "40.00", "0.00")
	w.Post("/v1/payments/batch", story.Batch(payment)).Is(http.StatusAccepted, `{"results": [{"status": "invalid", "errors": [{"field": "payment_id"}]}]}`)
}

func TestEveryOtherWriteTakesAKey(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	for path, body := range map[string]string{
		"/v1/customers": `{"name": "A"}`, "/v1/campaigns": `{"type": "demo"}`, "/v1/api-keys": `{"scope": "read"}`,
		"/v1/click-refunds": `{"since": "2019-05-01", "user_ids": [1]}`,
	} {
		first, again := w.Post(path, body, "Idempotency-Key", path), w.Post(path, body, "Idempotency-Key", path)
		if first.Text("id") == "" || again.Text("id") != first.Text("id") || again.Status != first.Status || again.Text("key") != "" {
			t.Errorf("%s answered %s, and then %s", path, first.Body, again.Body)
		}
		if other := w.Post(path, body); other.Text("id") == first.Text("id") {
			t.Errorf("%s with no key made nothing new", path)
		}
	}
	w.Post("/v1/campaigns", `{"type": "demo"}`, "Idempotency-Key", "/v1/customers").Fails(http.StatusConflict, "id_conflict")
}

func TestCreatingAnIDAgainIsARepeatOrAConflict(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	for range 2 {
		w.Customer("u", "USD")
		w.Campaign("c", "top", "5")
		w.Invoice("i", "u", "USD 5").Is(http.StatusCreated, `{"number": 1}`)
	}
	w.Post("/v1/customers", `{"id": "u", "currency": "EUR"}`).Fails(http.StatusConflict, "id_conflict", "id")
	w.Post("/v1/campaigns", `{"id": "c", "type": "demo"}`).Fails(http.StatusConflict, "id_conflict", "id")
	w.Invoice("i", "u", "USD 6").Fails(http.StatusConflict, "id_conflict", "id")
	w.Owes("u", "5.00", "0.00")
}

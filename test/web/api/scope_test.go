package api_test

import (
	"net/http"
	"strings"
	"testing"

	"centavo/test/story"
)

func withScope(w *story.World, scope string) *story.World {
	w.T.Helper()
	return w.As(w.Post("/v1/api-keys", `{"scope": "`+scope+`", "name": "the `+scope+` key"}`).Is(http.StatusCreated).Text("key"))
}

func tells(t *testing.T, r story.Reply, text string, want bool) {
	t.Helper()
	if strings.Contains(string(r.Body), text) != want {
		t.Errorf("that %s is told should be %t: %s", text, want, r.Body)
	}
}

func TestARejectionTellsAnIngestKeyNoFigureFromTheBooks(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	sender, reader := withScope(w, "ingest"), withScope(w, "read")
	w.Charge("e", "u", "ARS 731.19", "2019-05-16").Applied()
	w.Campaign("c", "top", "7.77", `"prices": {"normal": 9}`)
	for _, c := range []struct{ path, body, code, figure string }{
		{"/v1/payments", story.Payment("p", "u", "ARS 1000"), "payment_exceeds_debt", "731.19"},
		{"/v1/clicks", story.Click("k", "c", "v"), "insufficient_budget", "7.77"},
	} {
		tells(t, sender.Wait(c.path, c.body).Rejected(c.code), c.figure, false)
		batch := sender.Wait(c.path+"/batch", story.Batch(c.body)).Has(`{"results": [{"code": "` + c.code + `"}]}`)
		tells(t, batch, c.figure, false)
		outcome := batch.Text("results.0.location")
		tells(t, sender.Get(outcome).Has(`{"code": "`+c.code+`"}`), c.figure, false)
		tells(t, reader.Get(outcome), c.figure, true)
		tells(t, w.Wait(c.path, c.body), c.figure, true)
	}
	tells(t, sender.Pay("q", "nobody", "ARS 1").Rejected("customer_not_found"), "there is no customer", true)
}

func TestAnIngestKeyReadsNoOutcomeOfAnAdminsRequest(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	const refund = "/v1/outcomes/cmVmdW5kX3BheW1lbnQvaGFzaC9rZXk" // refund_payment/hash/key
	withScope(w, "ingest").Get(refund).Fails(http.StatusForbidden, "forbidden")
	withScope(w, "read").Get(refund).Has(`{"status": "pending"}`)
}

func TestAReadKeysAuditTrailHasNoKeysOrEndpoints(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.Offline)
	reader := withScope(w, "read")
	endpoint := w.Post("/v1/webhook-endpoints", `{"url": "https://hooks.example/x"}`).Is(http.StatusCreated).Text("id")
	w.Customer("u", "USD")
	reader.Get("/v1/audit").Lists(`{"entity_type": "customer"}`)
	reader.Get("/v1/audit?order=newest&entity_id=" + endpoint).Lists("")
	for _, entity := range []string{"api_key", "webhook_endpoint"} {
		reader.Get("/v1/audit?entity_type="+entity).Fails(http.StatusForbidden, "forbidden")
		w.Get("/v1/audit?entity_type=" + entity).Lists(`{"action": "created"}`)
	}
}

func TestAReadKeyIsNotToldWhyAConnectionFailed(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.Offline)
	deliveries := "/v1/webhook-endpoints/" + w.Post("/v1/webhook-endpoints", `{"url": "https://hooks.example/x"}`).Text("id") + "/deliveries"
	w.Pay("p", "nobody", "USD 1")
	w.Settle()
	tells(t, w.Get(deliveries), "this world is offline", true)
	tells(t, withScope(w, "read").Get(deliveries).Lists(`{"tries": [{}]}`), "this world is offline", false)
}

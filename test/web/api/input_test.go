package api_test

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"centavo/internal/engine/queue"
	"centavo/internal/host/local"
	"centavo/internal/web/api"
	"centavo/internal/web/client"
	"centavo/test/story"
)

func TestBadInputNamesItsFieldAndQueuesNothing(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.OnQueue(func(_ context.Context, _ queue.Name, messages []queue.Message, next func() []error) []error {
		t.Errorf("%s was queued", messages[0].Body)
		return next()
	})
	good := map[string]string{"event_id": `1`, "user_id": `1`, "event_type": `"VENTA"`, "amount": `1`, "currency": `"USD"`, "date": `"2019-05-16"`}
	for field, values := range map[string][]string{
		"event_id":    {`""`, `"a/b"`, `"a\nb"`, `1.5`, `1e3`, `true`, `null`, `"\ud800"`, "\"\xff\"", `"` + strings.Repeat("x", 129) + `"`},
		"user_id":     {`null`, `{}`},
		"customer_id": {`2`},
		"amount":      {`0`, `-1`, `1.001`, `"1,50"`, `1e12`, `1e999999999`, `"NaN"`, `[1]`, `1, "amount": 2`},
		"currency":    {`"US"`, `"XXX"`, `840`},
		"event_type":  {`"REGALO"`},
		"date":        {`"16/05/2019"`, `"2019-05-17T00:00:01Z"`, `20190516`},
		"metadata":    {`[]`, `{"x": "` + strings.Repeat("x", 2048) + `"}`},
		"Amount":      {`1`},
	} {
		for _, value := range values {
			members := []string{fmt.Sprintf("%q: %s", field, value)}
			for name, value := range good {
				if name != field {
					members = append(members, fmt.Sprintf("%q: %s", name, value))
				}
			}
			w.Post("/v1/events", story.Object(members...)).Invalid(field)
		}
	}
	w.Post("/v1/clicks", `{"premium": "yes", "colour": 1}`).Invalid("premium", "colour", "click_id", "campaign_id", "user_id")
	w.Post("/v1/clicks", story.Click("1", "c", "u", `"at": "2019-05-18"`)).Invalid("at")
	w.Post("/v1/clicks", `[]`).Invalid("body")
	w.Post("/v1/clicks/batch", `{"items": []}`).Invalid("items")
	w.Post("/v1/clicks/batch", story.Items(1001, func(int) string { return `{}` })).Invalid("items")
	w.Post("/v1/customers", `{"email": "a@b.example\nBcc: c@d.example", "billing_address": {"town": "x"}}`).Invalid("email", "billing_address.town")
	w.Post("/v1/customers", `{"email": "ñandú@example.com"}`).Invalid("email")
	w.Do(http.MethodPatch, "/v1/settings", `{"billing_day": 32, "late_events": "never"}`).Invalid("billing_day", "late_events")
	for _, body := range []string{`{`, `{} {}`, `a=1`, strings.Repeat("[", 100_000)} {
		w.Post("/v1/payments", body).Fails(http.StatusBadRequest, "invalid_json")
	}
	w.Post("/v1/payments", strings.Repeat(" ", 1<<20+1)).Fails(http.StatusRequestEntityTooLarge, "body_too_large")
	w.Get("/v1/customers?limit=1001").Invalid("limit")
	w.Get("/v1/invoices?month=May&status=open").Invalid("status", "month")
	w.Get("/v1/invoices?state=paid").Invalid("state")
	w.Get("/v1/customers/a%2Fb").Invalid("id")
	w.Get("/v1/outcomes/nonsense").Fails(http.StatusNotFound, "outcome_not_found")
	w.Do(http.MethodDelete, "/v1/events", "").Fails(http.StatusMethodNotAllowed, "method_not_allowed")
}

func TestABadItemDoesNotStopItsBatch(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	batch := w.Post("/v1/events/batch", story.Batch(
		story.Event("1", "u", "ARS 1", may16), `7`, story.Event("2", "u", "ARS 0.001", may16), `{"event_id": 1, "event_id": 2}`, story.Event("1", "u", "ARS 1", may16), story.Event("1", "u", "ARS 2", may16),
	)).Is(http.StatusAccepted, `{"results": [{"status": "pending"}, {"status": "invalid"}, {"id": "2", "status": "invalid", "errors": [{"field": "amount"}]},
		{"status": "invalid"}, {"status": "pending"}, {"status": "pending"}]}`)
	w.Settle()
	w.Get(batch.Text("results.4.location")).Applied()
	w.Get(batch.Text("results.5.location")).Has(`{"code": "id_conflict"}`)
	w.Owes("u", "1.00", "0.00")
}

func TestBodiesAsWindowsSavesThemAreRead(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	event := story.Event("ñ", "u", "ARS 1", may16) + "\r\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(event)
	for _, body := range []string{event, "\uFEFF" + event, utf16} {
		w.Wait("/v1/events", body, "Content-Type", "application/x-www-form-urlencoded").Has(`{"id": "ñ", "status": "applied"}`)
	}
	w.Owes("u", "1.00", "0.00")
}

func TestListsPageInTheOrderOfCreation(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	ids := []string{"z", "..", "a b", "10", "9", "ñ", "%2F", "a", "a#", "a?b"}
	for _, id := range ids {
		w.Customer(id, "USD")
		w.Get("/v1/customers/" + client.Segment(id)).Has(fmt.Sprintf(`{"id": %q}`, id))
	}
	var listed []string
	for _, customer := range story.All[api.Customer](w, "/v1/customers?limit=3") {
		listed = append(listed, customer.ID)
	}
	if !slices.Equal(listed, ids) {
		t.Fatalf("they are listed as %q", listed)
	}
	w.Get("/v1/customers?limit=10").Has(`{"next_cursor": null}`)

	w.Wait("/v1/events/batch", story.Items(6, func(i int) string { return story.Event(fmt.Sprint(i), "a", "USD 1", may16) })).Is(http.StatusOK)
	cursor := "cursor=" + url.QueryEscape(w.Get("/v1/customers/a/charges?limit=4").Text("next_cursor"))
	w.Get("/v1/customers/a/charges?" + cursor).Lists(`{"id": "4"}, {"id": "5"}`)
	for _, other := range []string{"/v1/customers/z/charges?", "/v1/customers/a/charges?status=paid&", "/v1/customers/a/payments?", "/v1/customers?", "/v1/audit?"} {
		w.Get(other + cursor).Invalid("cursor")
	}
}

func TestChangesAreAuditedWithWhoMadeThem(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	key := w.Post("/v1/api-keys", `{"name": "finance", "scopes": ["admin"]}`).Is(http.StatusCreated)
	finance := w.As(key.Text("key"))
	finance.Customer("u", "ARS", `"name": "Old", "billing_address": "Calle 1"`)
	finance.Do(http.MethodPatch, "/v1/customers/u", `{"name": "New"}`).Has(`{"name": "New", "billing_address": {"line1": "Calle 1"}}`)
	finance.Do(http.MethodPatch, "/v1/customers/u", `{"currency": "USD"}`).Invalid("currency")
	finance.Charge("e", "u", "ARS 10", may16).Applied()
	w.MoveTo("2019-06-01")
	finance.Pay("p", "u", "ARS 10").Applied()
	w.Get("/v1/audit?entity_type=customer&entity_id=u").Lists(`{"action": "created", "actor": "` + key.Text("id") + `", "before": null},
		{"action": "updated", "before": {"name": "Old"}, "after": {"name": "New", "currency": null}},
		{"after": {"debt": "10.00"}}, {"after": {"debt": "0.00"}}`)
	w.Get("/v1/audit?entity_type=invoice").Lists(`{"action": "created", "customer_id": "u"},
		{"action": "status_changed", "actor": "job:month_close", "created_at": "2019-06-01T00:00:00Z", "after": {"status": "issued", "number": "1"}},
		{"action": "status_changed", "before": {"due": "10.00"}, "after": {"status": "paid"}}`)
	w.Get("/v1/audit?limit=1").Lists(`{"entity_type": "api_key"}`)
	w.Get("/v1/audit?entity_type=invoice&entity_id=none").Lists("")
	w.Get("/v1/journal").Lists(`{"debit": "receivable", "credit": "revenue", "record_id": "e"}, {"debit": "cash", "credit": "receivable", "amount": "10.00"}`)
}

func TestDataIsTiedToItsModeAndZone(t *testing.T) {
	t.Parallel()
	config := story.New(t).Config
	config.Dir, config.WrapTable, config.WrapQueue = t.TempDir(), nil, nil
	open := func(testClock, zone string) error {
		config.TestClock, config.TimeZone = testClock, zone
		engine, err := local.Start(t.Context(), config)
		if err != nil {
			return err
		}
		return engine.Close()
	}
	for _, modes := range [][2]string{{story.Start, ""}, {"", story.Start}} {
		config.Dir = t.TempDir()
		if err := open(modes[0], "UTC"); err != nil {
			t.Fatal(err)
		}
		for _, err := range []error{open(modes[1], "UTC"), open(modes[0], "Asia/Tokyo")} {
			if err == nil || !strings.Contains(err.Error(), "cannot be opened in") {
				t.Errorf("opening it otherwise gave %v", err)
			}
		}
	}
}

package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"centavo/test/story"
)

func TestANumberTooFineToStoreIsRefusedInEveryField(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "USD", `"overpayment": "credit"`)
	w.Invoice("i", "u", "USD 10").Is(http.StatusCreated)
	w.Pay("p", "u", "USD 20").Applied()
	w.Campaign("c", "standard", "5")
	for _, c := range []struct{ path, field, body string }{
		{"invoices/i/credit-notes", "amount", `{"amount": N}`},
		{"payments/p/refunds", "amount", `{"amount": N}`},
		{"campaigns/c/top-up", "amount", `{"amount": N}`},
		{"subscriptions", "amount", `{"customer_id": "u", "amount": N}`},
		{"invoices", "lines[0].amount", `{"customer_id": "u", "lines": [{"description": "Work", "amount": N}]}`},
		{"campaigns", "budget", `{"type": "top", "budget": N}`},
		{"campaigns", "prices.normal", `{"type": "top", "budget": 1, "prices": {"normal": N}}`},
		{"campaigns", "prices.premium", `{"type": "top", "budget": 1, "prices": {"premium": N}}`},
		{"rates", "rate", `{"base": "USD", "quote": "ARS", "date": "2019-05-16", "rate": N}`},
		{"payments", "amount", `{"user_id": "u", "currency": "USD", "amount": N}`},
		{"events", "amount", `{"event_id": "e", "user_id": "u", "event_type": "CLASIFICADO", "date": "2019-05-16", "currency": "USD", "amount": N}`},
	} {
		t.Run(c.path+" "+c.field, func(t *testing.T) {
			for _, number := range []string{`"1e-100"`, `1e-99`, `"0.` + strings.Repeat("1", 90) + `e-20"`, `"1e-80"`, `"1e-19"`} {
				w.For(t).Post("/v1/"+c.path, strings.Replace(c.body, " N", number, 1)).Invalid(c.field)
			}
		})
	}
	w.Settle()
	w.Get("/v1/dead-letters").Lists("")
	w.Rate("USD ARS 1e-18", "2019-05-16")
}

func TestAFileWithANumberThatIsTooFineKeepsItsHash(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	id, outcomes := importText(w, "events", "user_id,event_type,amount,currency,date\nu,VENTA,5,ARS,2019-05-16\nu,VENTA,1e-30,ARS,2019-05-16\n")
	if id != "9c636fc23d34da71ef9d332f968f1911" || outcomes != "applied invalid" {
		t.Fatalf("the rows are %s, under the import id %s: another id would charge them again", outcomes, id)
	}
}

func TestTheLargestValuesAreStoredAndReadBack(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	escaped := func(n int) string { return `"` + strings.Repeat(`\u0001`, n) + `"` } // six bytes each, also when stored
	id := strings.Repeat("𝔘", 128)
	metadata := `"metadata": {"a": "` + strings.Repeat(`\"`, 1019) + `"}`
	w.Receiver()
	w.Customer(id, "CLF", metadata, `"name": `+escaped(200))
	w.Rate("EUR USD 999999999999.999999999999999999", "1900-01-01")
	w.Rate("CLF USD 1e-18", "1900-01-01")
	w.Charge(id, id, "EUR 999999999999.99", "1900-01-01")
	w.Get("/v1/events/" + id).Is(http.StatusOK)

	lines := strings.Repeat(`,{"amount": 1, "description": `+escaped(200)+`}`, 500)[1:]
	w.Post("/v1/invoices", fmt.Sprintf(`{"id": %q, "customer_id": %[1]q, %s, "lines": [%s]}`, id, metadata, lines)).Is(http.StatusCreated)
	w.Post("/v1/subscriptions", fmt.Sprintf(`{"id": %q, "customer_id": %[1]q, "amount": 1, "start_at": "9000-12-31T23:59:59-23:59", "trial_days": 730}`, id)).Is(http.StatusCreated)
	w.Campaign(id, "top", "999999999999.99", metadata)
	w.Post("/v1/clicks/batch", story.Items(250, func(i int) string {
		return story.Click(fmt.Sprint(i, id[12:]), id, id, metadata, fmt.Sprintf(`"at": "%d-01-01"`, 1900+i/3))
	})).Is(http.StatusAccepted)
	users := make([]string, 2000)
	for i := range users {
		users[i] = fmt.Sprintf(`"%d%s"`, i, id[16:])
	}
	w.RefundBots(`"since": "1900-01-01", "user_ids": [` + strings.Join(users, ",") + `]`)

	w.Get("/v1/dead-letters").Lists("")
	for _, list := range []string{"invoices", "invoices/" + id + "/lines", "subscriptions", "campaigns/" + id + "/clicks", "audit", "journal"} {
		if len(story.All[struct{}](w, "/v1/"+list+"?limit=7")) == 0 {
			t.Errorf("%s is empty", list)
		}
	}
	w.Verified()
}

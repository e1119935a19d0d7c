package engine_test

import (
	"net/http"
	"testing"

	"centavo/internal/web/api"
	"centavo/test/story"
)

func TestNoChoiceOfNamesGivesTwoInvoicesOneID(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"create_invoice", "command", "monthly", "subscription"} {
		t.Run(name, func(t *testing.T) {
			w := story.New(t, story.At("2024-01-10"))
			w.Charge("e", name, "ARS 50", "2024-01-10").Applied()
			w.Post("/v1/invoices", `{"customer_id": "`+name+`", "lines": [{"description": "Work", "amount": 7}]}`, "Idempotency-Key", "2024-01").Is(http.StatusCreated)
			w.Post("/v1/subscriptions", `{"id": "`+name+`", "customer_id": "`+name+`", "amount": 3}`).Is(http.StatusCreated)
			w.Get("/v1/invoices").Lists(`{"total": "50.00"}, {"total": "7.00"}, {"total": "3.00"}`)
			for _, invoice := range story.All[api.Invoice](w, "/v1/invoices") {
				w.Get("/v1/invoices/" + invoice.ID).Has(`{"total": "` + invoice.Total + `"}`)
			}
			w.Balanced(name)
			w.Verified()
		})
	}
}

package invoices_test

import (
	"fmt"
	"net/http"
	"testing"

	"centavo/internal/engine/scheduler"
	"centavo/test/story"
)

const creditPolicy = `"overpayment": "credit"`

const owned = `"customer_id": "u"`

const may16 = "2019-05-16"

func TestTheFirstEventAndPaymentSurviveARestartInLiveMode(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.At(""), story.OnDisk(t))
	w.Rate("USD ARS 44.8583", may16)
	w.Wait("/v1/events", `{"event_id": 1, "amount": 150.10, "currency": "USD", "user_id": 1, "event_type": "CLASIFICADO", "date": "2019-05-16T00:00:00"}`).Applied()
	w.Owes("1", "6733.23", "0.00")
	w.Wait("/v1/payments", `{"amount": 150.10, "currency": "USD", "user_id": 1}`).Applied()
	w.Restart()
	w.Owes("1", "0.00", "0.00")
	w.Get("/v1/customers/1/charges").Lists(`{"id": "1", "amount": "6733.23", "currency": "ARS", "due": "0.00", "late": true, "date": "2019-05-16T00:00:00Z",
		"original": {"amount": "150.10", "currency": "USD", "rate": "44.8583", "rate_date": "2019-05-16"}, "allocations": [{"amount": "6733.23"}]}`)
	w.Post("/v1/test/clock", `{}`).Fails(http.StatusNotFound, "route_not_found")
}

func TestTypesMatchWhateverTheirCaseAccentsOrForm(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	for i, kind := range []string{"envio", "ENVÍO", "Envi\u0301o", "crédito", "MercadoPago"} {
		w.Wait("/v1/events", fmt.Sprintf(`{"event_id": %d, "customer_id": "u", "event_type": "%s", "amount": 8.20, "currency": "ars", "date": %q}`, i, kind, may16)).Applied()
	}
	w.Get("/v1/customers/u/charges?event_type=envio").Lists(`{"event_type": "ENVÍO", "amount": "8.20"}, {"event_type": "ENVÍO"}, {"event_type": "ENVÍO"}`)
	w.Get("/v1/customers/u/charges?category=SERVICIOS").Lists(`{"event_type": "CRÉDITO"}`)
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "draft", "number": null, "month": "2019-05", "total": "41.00",
		"totals_by_category": {"MARKETPLACE": "24.60", "SERVICIOS": "8.20", "EXTERNO": "8.20"}}`)
}

func TestAMonthIsIssuedFallsDueAndIsPaid(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.In("America/Argentina/Buenos_Aires"))
	w.Charge("may", "u", "ARS 10", may16).Applied()
	w.MoveTo("2019-05-31 23:59:59")
	w.Charge("last second", "u", "ARS 1", "2019-06-01T02:59:59Z").Has(`{"late": null}`)
	w.Charge("ahead", "u", "ARS 5", "2019-06-01").Has(`{"late": null}`)
	w.Charge("too far ahead", "u", "ARS 5", "2019-06-02").Invalid("date")
	w.MoveTo("2019-06-01")
	w.Get("/v1/customers/u/invoices").Lists(`
		{"month": "2019-05", "status": "issued", "number": 1, "total": "11.00", "issued_at": "2019-06-01T03:00:00Z", "due_date": "2019-06-15"},
		{"month": "2019-06", "status": "draft", "total": "5.00"}`)
	w.MoveTo("2019-06-15 23:59:59")
	w.Get("/v1/customers/u/status").Has(`{"standing": "owing", "overdue": "0.00"}`)
	w.MoveTo("2019-06-16")
	w.Get("/v1/customers/u/status").Has(`{"standing": "overdue", "overdue": "11.00", "debt": "16.00"}`)
	w.Get("/v1/invoices?status=past_due&month=2019-05").Lists(`{"number": 1}`)
	w.Pay("p", "u", "ARS 12").Applied()
	w.Set(`"billing_day": 25, "days_until_due": 3`)
	w.MoveTo("2019-08-01")
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "paid", "paid_at": "2019-06-16T03:00:00Z"}, {"number": 2, "due": "4.00", "due_date": "2019-07-25"}`)
	w.Balanced("u")
}

func TestAnEventJustAfterMidnightIsOnTheNewMonthThoughTheCloseHasNotRun(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("may", "u", "ARS 10", may16).Applied()
	w.JumpTo("2019-06-01T00:01:00Z")
	w.Charge("june", "u", "ARS 1", "2019-06-01T00:01:00Z").Has(`{"late": null}`)
	w.Charge("late", "u", "ARS 2", "2019-05-31").Has(`{"late": true}`)
	w.Get("/v1/customers/u/invoices").Lists(`{"month": "2019-05", "status": "draft", "total": "10.00"}, {"month": "2019-06", "total": "3.00"}`)
	w.Get("/v1/customers/u/charges?month=2019-06").Lists(`{"id": "june"}, {"id": "late", "date": "2019-05-31T00:00:00Z"}`)
	w.Set(`"late_events": "reject"`)
	w.Charge("refused", "new", "ARS 2", "2019-05-31").Rejected("period_closed")
	w.Get("/v1/customers/new").Fails(http.StatusNotFound, "customer_not_found")
}

func TestQueueLagDoesNotMakeAnEventLate(t *testing.T) {
	t.Parallel()
	var gate story.Gate
	w := story.New(t, story.At("2019-05-31T23:59:59Z"), gate.Option)
	w.Set(`"late_events": "reject"`)
	gate.While(func() {
		w.Post("/v1/events", story.Event("e", "u", "ARS 10", "2019-05-31")).Is(http.StatusAccepted).Follow().Has(`{"status": "pending"}`)
		w.Get("/v1/events/e").Fails(http.StatusNotFound, "event_not_found")
		w.SetClock("2019-06-01T00:30:00Z")
	})
	w.Settle()
	w.Get("/v1/customers/u/invoices").Lists(`{"month": "2019-05", "status": "issued", "total": "10.00"}`)
}

func TestACloseDeliveredThreeTimesIssuesOneInvoice(t *testing.T) {
	t.Parallel()
	var gate story.Gate
	w := story.New(t, gate.Option)
	w.Charge("e", "u", "ARS 10", may16).Applied()
	w.JumpTo("2019-06-01T00:05:00Z")
	gate.While(func() {
		for range 3 {
			w.Schedule(scheduler.CloseMonth)
		}
		w.Get("/v1/queues").Has(`{"depths": {"ledger": 3}}`)
	})
	w.Settle()
	w.Invoice("next", "u", "ARS 1").Is(http.StatusCreated, `{"number": 2}`)
	w.Get("/v1/invoices?kind=monthly").Lists(`{"number": 1}`)
	w.Get("/v1/dead-letters").Lists("")
}

func TestTheTickClosesAMonthThatTheScheduleMissed(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.At("2019-04-10"))
	w.Charge("e", "u", "ARS 10", "2019-04-10").Applied()
	w.JumpTo("2019-05-03")
	w.Get("/v1/invoices").Lists(`{"status": "draft"}`)
	w.Schedule(scheduler.Tick)
	w.Eventually("/v1/invoices", `{"data": [{"status": "issued", "number": 1, "due_date": "2019-05-17"}]}`)
}

func TestTheClockOnlyGoesForward(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Post("/v1/test/clock", `{}`).Has(`{"now": "2019-05-16T00:00:00Z", "idle": true}`)
	w.Post("/v1/test/clock", `{"now": "2019-05-15"}`).Invalid("now")
}

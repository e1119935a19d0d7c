package release_test

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"centavo/internal/engine/command"
	"centavo/internal/engine/queue"
	"centavo/internal/engine/scheduler"
	"centavo/test/story"
)

// queued starts the id of each customer who is there to have a message waiting.
const queued = "queued-"

// leaveWorkInFlight is the scenario's last instant, at which work of every kind is cut short.
func (r recorder) leaveWorkInFlight() {
	r.endTheMonth()
	r.leaveHolds()
	r.leaveTransfers()
	r.leaveJobs()
	r.leaveNotices()
	r.leaveDeadLetters()
	r.leaveRequests()
}

func (r recorder) endTheMonth() {
	r.SetClock("2019-08-01T00:20:00Z")
	r.stopAt(func(_ queue.Name, subject command.Subject, c command.Command) bool {
		return strings.HasPrefix(subject.ID, queued) || c.Held || c.Kind == "tally_billing_run"
	}, func() {
		// A close that dies is put off as a timer.
		r.refusing("customer/dead-close", func() {
			if _, err := r.Engine.Scheduler.Handle(r.T.Context(), scheduler.Trigger{Job: scheduler.Tick}); err != nil {
				r.T.Fatal(err)
			}
		})
	})
}

func (r recorder) leaveHolds() {
	const held = `{"status": "held"}`
	r.stopAt(func(_ queue.Name, _ command.Subject, c command.Command) bool { return c.Held }, func() {
		r.Customer("held-event", "USD")
		r.Charge("held-event", "held-event", "BRL 100", "2019-08-01").Is(http.StatusAccepted, held)
		r.Pay("behind-held-event", "held-event", "USD 20").Is(http.StatusAccepted, held)
		r.owing("held-payment", "")
		r.Pay("held-payment", "held-payment", "GBP 20").Is(http.StatusAccepted, held)
		r.cardholder("held-renewal", "tok_ok")
		r.subscribe("held-renewal", story.Sum("MXN 200"))
	})
	r.stopAt(ofKind("release_held"), func() { r.Rate("USD ARS 43.9", "2019-08-01") })
}

func (r recorder) leaveTransfers() {
	r.collect("lost-reply", "tok_lost_reply")
	r.collect("lost-request", "tok_lost_request")
	r.Post(r.collect("watched", "tok_lost_reply")+"/resolve", `{"status": "failed", "reason": "not on the statement"}`).Is(http.StatusOK)
	r.unansweredRefund("pending-refund")
	r.Post(r.unansweredRefund("resolved-refund")+"/resolve", `{"status": "completed"}`).Is(http.StatusOK)

	r.stopAt(ofKind("take_transfer_turn"), func() { r.collect(queued+"turn", "tok_ok") })
	r.stopAt(ofKind("charge_answered"), func() { r.collect(queued+"charge-answer", "tok_ok") })
	r.stopAt(ofKind("refund_answered"), func() { r.Post(r.overpaid(queued+"refund-answer"), `{"amount": 10}`).Is(http.StatusCreated) })
	r.stopAt(ofKind("review_collection"), func() {
		r.owing(queued+"review", "")
		r.Card(queued+"review", "tok_ok")
	})
}

func (r recorder) leaveJobs() {
	for _, kind := range []command.Kind{"visit_customer", "fan_out_billing_run"} {
		r.stopAt(ofKind(kind), func() { r.Post("/v1/billing-runs", "").Is(http.StatusAccepted) })
	}
	for i, kind := range []command.Kind{"count_click_refund_part", "step_click_refund", "fan_out_click_refund"} {
		r.stopAt(ofKind(kind, "bill_ad_spend"), func() {
			r.Post("/v1/click-refunds", fmt.Sprintf(`{"since": "2019-05-01", "campaign_id": %q, "user_ids": ["bot-%d"]}`, queued+"ads", i+1)).Is(http.StatusAccepted)
		})
	}
	// A payment over more invoices than one commit can settle.
	const id, invoices = queued + "settle", 45
	r.Customer(id, "USD")
	for i := range invoices {
		r.Invoice(fmt.Sprint(id, "-", i), id, "USD 1").Is(http.StatusCreated)
	}
	r.stopAt(ofKind("settle"), func() { r.Pay(id, id, fmt.Sprint("USD ", invoices)).Applied() })
}

// leaveNotices voids three invoices: one delivery has failed once, one is yet to be tried, and one to be made.
func (r recorder) leaveNotices() {
	r.Post(r.endpoint()+"/rotate-secret", "").Is(http.StatusOK)
	r.Customer("webhooks", "USD")
	for i, picked := range []pick{ofKind(), ofKind("deliver"), ofKind("publish_notices")} {
		id := fmt.Sprint("webhooks-", i)
		r.Invoice(id, "webhooks", "USD 1").Is(http.StatusCreated)
		r.drain()
		r.stopAt(picked, func() { r.Post("/v1/invoices/"+id+"/void", `{"reason": "a mistake"}`).Is(http.StatusOK) })
	}
}

func (r recorder) leaveDeadLetters() {
	const dead = `{"code": "dead_lettered"}`
	r.Customer("dead-event", "USD")
	r.owing("dead-payment", "")
	r.Customer("dead-queue", "USD")
	r.refusing("customer/dead-", func() {
		r.Charge("dead-event", "dead-event", "USD 5", "2019-08-01").Is(http.StatusAccepted, dead)
		r.Pay("dead-payment", "dead-payment", "USD 15").Is(http.StatusAccepted, dead)
		r.stopAt(func(to queue.Name, _ command.Subject, _ command.Command) bool { return to == queue.Ledger.Dead() }, func() {
			r.Post("/v1/events", story.Event("dead-queue", "dead-queue", "USD 6", "2019-08-01")).Is(http.StatusAccepted)
		})
		r.send(queue.Ledger, queue.Message{Group: "unreadable", Body: `{"Format": 1, "Subj`})
	})
}

// leaveRequests makes each request that goes through a queue, with no worker to take it.
func (r recorder) leaveRequests() {
	const id = queued + "requests"
	attempt, refund := r.collect(queued+"resolve", "tok_pending"), r.unansweredRefund(queued+"resolve-refund")
	r.collect(queued+"collect", "tok_decline")
	r.Customer(id, "USD", `"overpayment": "credit"`)
	r.Invoice(id, id, "USD 40").Is(http.StatusCreated)
	r.Invoice(queued+"void", id, "USD 7").Is(http.StatusCreated)
	r.subscribe(id, `"amount": 30, "trial_days": 30`)
	r.Campaign(id, "standard", "10")
	r.drain()

	r.stopWorkers()
	r.taper.patience = time.Second
	for _, call := range [][3]string{
		{http.MethodPost, "/v1/customers", `{"id": "queued-new", "currency": "USD"}`},
		{http.MethodPatch, "/v1/customers/" + id, `{"name": "Patient Example"}`},
		{http.MethodPut, "/v1/customers/" + id + "/payment-method", `{"token": "tok_ok"}`},
		{http.MethodDelete, "/v1/customers/" + id + "/payment-method"},
		{http.MethodPost, "/v1/invoices", `{"id": "queued-new", "customer_id": "queued-requests", "lines": [{"description": "Work", "amount": 9}]}`},
		{http.MethodPost, "/v1/invoices/queued-void/void", `{"reason": "a mistake"}`},
		{http.MethodPost, "/v1/invoices/" + id + "/credit-notes", `{"amount": 4, "reason": "late"}`},
		{http.MethodPost, "/v1/invoices/queued-collect/collect"},
		{http.MethodPost, "/v1/payments/advance/refunds", `{"amount": 50}`},
		{http.MethodPost, attempt + "/resolve", `{"status": "completed", "transaction_id": "by-hand"}`},
		{http.MethodPost, refund + "/resolve", `{"status": "failed"}`},
		{http.MethodPost, "/v1/subscriptions", `{"id": "queued-new", "customer_id": "queued-requests", "amount": 11}`},
		{http.MethodPost, "/v1/subscriptions/" + id + "/cancel", `{}`},
		{http.MethodPost, "/v1/events", story.Event(id, id, "USD 20", "2019-08-01")},
		{http.MethodPost, "/v1/payments", story.Payment(id, id, "USD 3")},
		{http.MethodPost, "/v1/campaigns", `{"id": "queued-new", "type": "top", "budget": 5}`},
		{http.MethodPost, "/v1/clicks", story.Click(id, id, "visitor")},
		{http.MethodPost, "/v1/campaigns/" + id + "/top-up", `{"amount": 5}`},
		{http.MethodPost, "/v1/campaigns/" + id + "/pause"},
	} {
		r.Do(call[0], call[1], call[2]).Is(http.StatusAccepted, `{"status": "pending"}`)
	}
}

// collect returns the path of an attempt for USD 40 on a new customer's card. It is the billing day, so that starts at once.
func (r recorder) collect(id, token string) string {
	r.owing(id, token)
	r.drain()
	return "/v1/attempts/" + r.Get("/v1/attempts?customer_id="+id).Text("data.0.id")
}

// overpaid leaves USD 10 of a card payment as credit, and returns the path of its refunds.
func (r recorder) overpaid(id string) string {
	payment := r.Get(r.collect(id, "tok_ok")).Text("payment_id")
	r.Post("/v1/invoices/"+id+"/credit-notes", `{"amount": 10, "reason": "goodwill"}`).Is(http.StatusCreated)
	return "/v1/payments/" + payment + "/refunds"
}

// unansweredRefund returns the path of a refund of USD 10 that the provider failed to take.
func (r recorder) unansweredRefund(id string) (path string) {
	refunds := r.overpaid(id)
	r.refusing("sandbox/", func() { path = "/v1/refunds/" + r.Post(refunds, `{"amount": 10}`).Is(http.StatusCreated).Text("id") })
	r.Get(path).Has(`{"status": "pending"}`)
	return path
}

package release_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"centavo/test/story"
)

func TestWhatAReleaseSaidOfItsDataStillHolds(t *testing.T) {
	t.Parallel()
	eachWholeSet(t, func(t *testing.T, set string) {
		w, said := open(t, set), readJSON[recorded](t, pathIn(set, answersFile))
		for _, path := range slices.Sorted(maps.Keys(said.Answers)) { // as they were asked, since a read may finish settling
			w.Get(path).Has(string(said.Answers[path]))
		}
		w.As(said.Key).Get("/v1/customers/shop").Is(http.StatusOK)
		w.Verified()
	})
}

// finish does what an operator must for the scenario's work, and gives the rest a day.
func finish(w opened) {
	w.T.Helper()
	w.letGo()
	redrive(w.World)
	w.Rate("CAD USD 0.75", "2019-07-31")
	for _, rate := range []string{"BRL USD 0.26", "GBP USD 1.2", "MXN USD 0.05"} {
		w.Rate(rate, "2019-08-01")
	}
	w.MoveTo("2019-08-02")
}

func TestTheWorkThatRelease1LeftIsFinishedOnce(t *testing.T) {
	t.Parallel()
	w := open(t, "release-1/whole")
	finish(w)

	for _, c := range []struct{ customer, debt, attempts string }{
		{"held-event", "6.00", ""},    // BRL 100 at 0.26, less 20
		{"held-payment", "16.00", ""}, // 40, less GBP 20 at 1.2
		{"held-renewal", "0.00", "10.00✓"},
		{"held-ads", "7.50", ""},
		{"stale-hold", "20.40", ""},
		{"dead-event", "5.00", ""},
		{"dead-payment", "25.00", ""},
		{"dead-close", "12.00", ""},
		{"dead-queue", "6.00", ""},
		{"lost-reply", "0.00", "40.00✓"},
		{"lost-request", "0.00", "40.00✓"},
		{"watched", "0.00", "40.00✓"},
		{"pending-refund", "0.00", "40.00✓"},
		{"queued-ads", "10.00", ""}, // four clicks, less three bots'
		{"queued-charge-answer", "0.00", "40.00✓"},
		{"queued-close", "12.00", ""},
		{"queued-renewal", "0.00", "30.00✓ 30.00✓"},
		{"queued-requests", "73.00", ""}, // 47 + 9 + 11 + 20, less a void of 7, a credit note of 4 and a payment of 3
		{"queued-resolve", "0.00", "40.00✓"},
		{"queued-review", "0.00", "40.00✓"},
		{"queued-round", "0.00", "40.00✓"},
		{"queued-settle", "0.00", ""},
		{"queued-turn", "0.00", "40.00✓"},
	} {
		w.Owes(c.customer, c.debt, "0.00")
		w.Attempts(c.customer, c.attempts)
	}
	for customer, status := range map[string]string{"pending-refund": "completed", "queued-refund-answer": "completed", "queued-resolve-refund": "failed"} {
		w.Get("/v1/payments/" + w.Get("/v1/attempts?customer_id="+customer).Text("data.0.payment_id") + "/refunds").Lists(fmt.Sprintf(`{"status": %q, "amount": "10.00"}`, status))
	}
	w.Owes("queued-resolve-refund", "0.00", "10.00")
	w.Owes("ahead", "0.00", "350.00")
	for customer, status := range map[string]string{"queued-close": "issued", "dead-close": "issued", "queued-due-date": "past_due"} {
		w.Get("/v1/customers/" + customer + "/invoices").Lists(fmt.Sprintf(`{"status": %q}`, status))
	}
	w.Get("/v1/subscriptions/queued-grace-end").Has(`{"status": "paused", "paused_for_debt": true}`)
	w.Get("/v1/subscriptions/queued-requests").Has(`{"status": "cancelled"}`)
	w.Get("/v1/customers/queued-requests").Has(`{"name": "Patient Example"}`)
	w.Get("/v1/campaigns/queued-requests").Has(`{"status": "paused", "budget": "15.00", "spent": "0.01"}`)
	w.Get("/v1/campaigns/queued-new").Has(`{"budget": "5.00"}`)
	nothingIsLeft(w)

	w.MoveTo("2019-08-26")
	w.Attempts("trial", "30.00✓")
	w.Attempts("cancelling", "30.00✓")
	w.Get("/v1/subscriptions/cancelling").Has(`{"status": "cancelled"}`)
	w.Owes("suspended", "30.00", "0.00")
	w.Owes("paused", "30.00", "0.00")
	for _, customer := range story.All[struct{ ID string }](w.World, "/v1/customers") {
		w.Balanced(customer.ID)
	}
	w.Verified()
}

func nothingIsLeft(w opened) {
	w.T.Helper()
	w.Get("/v1/pending-refunds").Lists("")
	w.Get("/v1/attempts?status=pending").Lists("")
	w.Get("/v1/dead-letters").Lists(`{"command_count": 0}`) // the one that cannot be read
	for _, held := range story.All[map[string]any](w.World, "/v1/held") {
		if held["customer_id"] != "stale-hold" { // whose spend is billed, so that its hold may go or stay
			w.T.Errorf("still held: %v", held)
		}
	}
	for _, path := range []string{"/v1/billing-runs", "/v1/click-refunds"} {
		for _, job := range story.All[struct{ ID, Status string }](w.World, path) {
			if job.Status != "done" {
				w.T.Errorf("%s/%s is %s", path, job.ID, job.Status)
			}
		}
	}
	// Each of five voids, and the one that was queued, has one delivery, which was tried.
	deliveries := "/v1/webhook-endpoints/" + w.Get("/v1/webhook-endpoints").Text("data.0.id") + "/deliveries"
	last := w.Get(deliveries).Lists(strings.Repeat(`{}, `, 5) + `{}`)
	for i := range 6 {
		if last.Text(fmt.Sprint("data.", i, ".tries.0")) == "" {
			w.T.Errorf("delivery %d was never tried: %s", i, last.Body)
		}
	}
}

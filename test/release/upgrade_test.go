package release_test

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"sync"
	"testing"

	"centavo/internal/engine/table"
	"centavo/internal/web/api"
	"centavo/test/story"
)

const (
	pastDue   = `"status": "past_due"`
	suspended = `"status": "paused", "paused_for_debt": true`
)

// upgraded returns the first release's data on 1 August 2019, once its queues are empty.
func upgraded(t *testing.T) opened {
	w := open(t, "release-1/whole")
	w.letGo()
	return w
}

func (w opened) stands(id, status string, cycles int) {
	w.T.Helper()
	w.Settle()
	w.Get("/v1/subscriptions/" + id).Has(fmt.Sprintf(`{%s, "billing_cycle": %d}`, status, cycles))
}

func (w opened) booksAgree(customers ...string) {
	w.T.Helper()
	for _, customer := range customers {
		w.Balanced(customer)
	}
	w.Verified()
}

func TestRelease1sSubscriptionsAreJudgedByTheirInvoices(t *testing.T) {
	t.Parallel()
	w := upgraded(t)
	for _, id := range []string{"past-due", "no-card", "resumed"} {
		w.stands(id, pastDue, 1)
	}
	w.stands("suspended", suspended, 1)
	w.stands("queued-grace-end", suspended, 1)
	w.stands("paused", `"status": "paused", "paused_for_debt": false`, 1)
	w.stands("trial", `"status": "active"`, 0)
	w.stands("cancelling", `"status": "active", "cancel_at_period_end": true`, 1)

	w.MoveTo("2019-08-07T23:59:59Z")
	w.stands("past-due", pastDue, 1)
	w.stands("no-card", pastDue, 1)
	w.MoveTo("2019-08-08")
	w.stands("past-due", suspended, 1)
	w.stands("no-card", suspended, 1)

	w.MoveTo("2019-08-18T23:59:59Z") // July's default is waived, and August's is not
	w.stands("resumed", pastDue, 2)
	w.MoveTo("2019-08-19")
	w.stands("resumed", suspended, 2)

	w.Card("suspended", "tok_ok")
	w.stands("suspended", `"status": "active", "next_billing_at": "2019-09-19T00:00:00Z"`, 2)
	w.Owes("suspended", "0.00", "0.00")

	w.Post("/v1/subscriptions/paused/resume", "").Is(http.StatusOK)
	w.stands("paused", suspended, 1)
	w.booksAgree("past-due", "no-card", "resumed", "suspended", "paused")
}

func TestARequestThatComesFirstAfterTheUpgradeMeetsTheSameRules(t *testing.T) {
	t.Parallel()
	w := open(t, "release-1/whole")
	w.Post("/v1/payments", story.Payment("suspended", "suspended", "USD 30")).Is(http.StatusAccepted)
	w.Post("/v1/payments", story.Payment("resumed", "resumed", "USD 1")).Is(http.StatusAccepted)
	w.letGo()
	w.stands("suspended", `"status": "active"`, 1)
	w.stands("resumed", pastDue, 1)
	w.Post("/v1/subscriptions/queued-grace-end/resume", "").Is(http.StatusOK)
	w.stands("queued-grace-end", pastDue, 1)
	w.booksAgree("suspended", "resumed", "queued-grace-end")
}

func TestRelease1sPendingAttemptsKeepTheirIDs(t *testing.T) {
	t.Parallel()
	w := open(t, "release-1/whole")
	pending := story.All[api.Attempt](w.World, "/v1/attempts?status=pending")
	if len(pending) < 4 {
		t.Fatalf("only %v are pending", pending)
	}
	w.letGo()
	w.MoveTo("2019-08-02")
	for _, attempt := range pending {
		w.Get("/v1/attempts?customer_id=" + attempt.CustomerID).Lists(fmt.Sprintf(`{"id": %q, "status": "completed"}`, attempt.ID))
		w.Owes(attempt.CustomerID, "0.00", "0.00")
		w.Balanced(attempt.CustomerID)
	}
	w.Verified()
}

func TestRelease1sLostRequestIsNotSentAgainOnceItIsPaidByHand(t *testing.T) {
	t.Parallel()
	w := upgraded(t)
	w.Pay("by hand", "lost-request", "USD 40").Applied()
	w.MoveTo("2019-08-02")
	w.Attempts("lost-request", "40.00✗")
	w.Owes("lost-request", "0.00", "0.00")
	w.booksAgree("lost-request")
}

func TestRelease1sHoldsStayUnlessTheirWorkIsDone(t *testing.T) {
	t.Parallel()
	w := upgraded(t)
	got := map[string]int{}
	for _, held := range story.All[api.HeldCommand](w.World, "/v1/held") {
		got[held.CustomerID]++
	}
	if want := (map[string]int{"held-event": 2, "held-payment": 1, "held-renewal": 1, "held-ads": 1}); !maps.Equal(got, want) {
		t.Fatalf("the holds are %v, not %v", got, want)
	}
	w.Rate("CHF USD 2", "2019-05-01")
	w.Do(http.MethodDelete, "/v1/held/held-event", "").Is(http.StatusOK)
	w.Settle()
	w.Owes("stale-hold", "20.40", "0.00")
	w.Get("/v1/payments/behind-held-event").Has(`{"status": "rejected", "code": "payment_exceeds_debt"}`)
	w.booksAgree("stale-hold", "held-event")
}

func TestRelease1sVoidAbsorbsTheRefundOfItsBot(t *testing.T) {
	t.Parallel()
	w := upgraded(t)
	w.RefundBots(`"since": "2019-05-01", "campaign_id": "two-months", "user_ids": ["bot"]`).Has(`{"campaigns": [{"amount": "10.00"}]}`)
	w.Owes("two-months", "0.00", "0.00")
	w.RefundBots(`"since": "2019-05-01", "campaign_id": "two-months", "user_ids": ["person"]`)
	w.Get("/v1/customers/two-months/invoices").Lists(`{"month": "2019-05", "credited": "10.00"}, {"status": "void"}`)
	w.Owes("two-months", "0.00", "10.00")
	w.booksAgree("two-months")
}

func TestRelease1sDeadLettersCountAsHeld(t *testing.T) {
	t.Parallel()
	w := upgraded(t)
	behind := w.Pay("behind", "dead-event", "USD 5").Held()
	w.Card("dead-payment", "tok_ok")
	w.MoveTo("2019-08-02")
	w.Attempts("dead-payment", "")
	redrive(w.World)
	behind.Follow().Applied()
	w.Attempts("dead-payment", "25.00✓")
	w.booksAgree("dead-event", "dead-payment")
}

func TestRelease1sHeldPaymentIsCreditAfterALaterOne(t *testing.T) {
	t.Parallel()
	w := upgraded(t)
	w.Card("held-payment", "tok_ok")
	w.MoveTo("2019-08-02")
	w.Attempts("held-payment", "")
	w.Pay("later", "held-payment", "USD 40").Applied()
	w.Rate("GBP USD 1.2", "2019-08-01")
	w.Settle()
	w.Get("/v1/payments/held-payment").Applied()
	w.Owes("held-payment", "0.00", "24.00")
	w.booksAgree("held-payment")
}

// storedIn checks the format of the first row of each partition.
func (w opened) storedIn(format int, partitions ...string) {
	w.T.Helper()
	for _, partition := range partitions {
		rows, err := w.Engine.Env.Table.Range(w.T.Context(), table.Query{Partition: partition, Limit: 1})
		if err != nil || len(rows) == 0 || rows[0].Format != format {
			w.T.Errorf("%s is not stored in format %d: %+v (%v)", partition, format, rows, err)
		}
	}
}

func TestARowThatRelease1WouldRewriteWronglyIsOfFormat2(t *testing.T) {
	t.Parallel()
	w := upgraded(t)
	w.Pay("rateless", "three-lines", "NOK 1").Held()
	w.Rate("CAD USD 0.75", "2019-07-31")
	w.Post("/v1/subscriptions", `{"id": "new", "customer_id": "trial", "amount": 5}`).Is(http.StatusCreated)
	w.Settle()
	w.storedIn(2, "subscription/resumed", "subscription/trial", "subscription/new", "customer/three-lines",
		"receipt/event/dead-event", "receipt/payment/dead-payment", "ad-billed/stale-hold", "ad-billed/held-ads", "ad-charges/held-ads/held-ads")

	// Once nothing waits, the release can take these up again.
	w.Do(http.MethodDelete, "/v1/held/rateless", "").Is(http.StatusOK)
	redrive(w.World)
	w.storedIn(1, "customer/three-lines", "receipt/event/dead-event", "receipt/payment/dead-payment")
}

func TestAnOrdinaryEventOrPaymentWritesOnlyFormat1(t *testing.T) {
	t.Parallel()
	w := upgraded(t)
	var mu sync.Mutex
	formats := map[string]int{}
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		mu.Lock()
		for _, write := range call.Writes {
			if kind, _, _ := strings.Cut(write.Partition, "/"); write.Op == table.Put {
				formats[kind] = max(formats[kind], write.Format)
			}
		}
		mu.Unlock()
		return next()
	})
	for _, customer := range []string{"shop", "newcomer"} {
		w.Charge("august-"+customer, customer, "USD 10", "2019-08-01").Applied()
		w.Pay("august-"+customer, customer, "ARS 100").Applied()
	}
	w.Settle()
	mu.Lock()
	defer mu.Unlock()
	for _, kind := range []string{"customer", "invoices", "funds", "receipt"} {
		if formats[kind] == 0 {
			t.Errorf("no row of %s was written", kind)
		}
	}
	for kind, format := range formats {
		if format != 1 {
			t.Errorf("a row of %s was written in format %d", kind, format)
		}
	}
}

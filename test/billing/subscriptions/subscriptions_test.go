package subscriptions_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"centavo/internal/engine/scheduler"
	"centavo/internal/web/api"
	"centavo/test/story"
)

const creditPolicy = `"overpayment": "credit"`

const sub = "/v1/subscriptions/s"

// periods checks the start of each invoice's period, by as much of it as is given.
func periods(w *story.World, starts string) {
	w.T.Helper()
	invoices, want := story.All[api.Invoice](w, "/v1/invoices?subscription_id=s"), strings.Fields(starts)
	var got []string
	for i, invoice := range invoices {
		got = append(got, invoice.Period.Start.Format("2006-01-02T15")[:len(want[min(i, len(want)-1)])])
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		w.T.Fatalf("the periods start on %s, not %s", got, want)
	}
}

func TestThe31stThroughALeapFebruary(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-01-31T10:00:00Z", "tok_ok", "")
	w.Get("/v1/invoices").Lists(`{"kind": "subscription", "status": "paid", "due_date": "2024-01-31", "period": {"start": "2024-01-31T10:00:00Z", "end": "2024-02-29T10:00:00Z"}}`)
	w.MoveTo("2024-05-01")
	periods(w, "2024-01-31 2024-02-29 2024-03-31 2024-04-30")
	w.Get(sub).Has(`{"status": "active", "billing_cycle": 4, "next_billing_at": "2024-05-31T10:00:00Z"}`)
	w.Balanced("u")
}

func TestAYearlyAnchorOn29February(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-02-29", "tok_ok", `, "interval": "year"`)
	w.MoveTo("2028-03-01")
	periods(w, "2024-02-29 2025-02-28 2026-02-28 2027-02-28 2028-02-29")
}

func TestAWeekKeepsItsHourAcrossDaylightSaving(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-03-25 09:00:00", "tok_ok", `, "interval": "week"`, story.In("Europe/Madrid"))
	w.MoveTo("2024-04-02")
	periods(w, "2024-03-25T08 2024-04-01T07")
}

func TestALaterStartAndATrialBillNothingUntilTheyEnd(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-01-01", "tok_ok", `, "start_at": "2024-01-10", "trial_days": 14`)
	w.MoveTo("2024-01-23T23:59:59Z")
	w.Get(sub).Has(`{"status": "active", "billing_cycle": 0, "trial_end": "2024-01-24T00:00:00Z", "next_billing_at": "2024-01-24T00:00:00Z"}`)
	w.MoveTo("2024-03-01")
	periods(w, "2024-01-24 2024-02-24")
}

func TestAPartialPaymentAndTheRestAWeekLater(t *testing.T) {
	t.Parallel()
	bank := story.NewBank(t)
	bank.Holds("card", "60")
	w := story.Subscribed(t, "2024-01-01", "card", "", bank.Option)
	w.Get(sub).Has(`{"status": "past_due"}`)
	bank.Holds("card", "500")
	w.MoveTo("2024-01-08")
	w.Attempts("u", "100.00✗ 75.00✗ 50.00✓ 50.00✓")
	w.MoveTo("2024-01-31")
	w.Get("/v1/audit?entity_type=subscription&entity_id=s").Lists(`{"action": "created"},
		{"action": "status_changed", "after": {"status": "past_due"}}, {"after": {"status": "active"}, "created_at": "2024-01-08T00:00:00Z"}`)
}

func TestExhaustionGraceSuspensionAndRecovery(t *testing.T) {
	t.Parallel()
	for name, recover := range map[string]func(*story.World){
		"a payment":    func(w *story.World) { w.Pay("p", "u", "USD 100").Applied(); w.Card("u", "tok_ok") },
		"a new method": func(w *story.World) { w.Card("u", "tok_ok") },
	} {
		t.Run(name, func(t *testing.T) {
			w := story.Subscribed(t, "2024-01-05", "tok_decline", "")
			w.MoveTo("2024-01-18T23:59:59Z")
			w.Attempts("u", "100.00✗ 100.00✗ 100.00✗")
			w.Get(sub).Has(`{"status": "past_due"}`)
			w.MoveTo("2024-01-19")
			w.Get(sub).Has(`{"status": "paused", "paused_for_debt": true, "next_billing_at": null}`)
			w.MoveTo("2024-03-20")
			w.Attempts("u", strings.Repeat("100.00✗ ", 5)) // still collected, each billing day
			recover(w)
			w.Settle()
			periods(w, "2024-01-05 2024-03-20")
			w.Get(sub).Has(`{"status": "active", "next_billing_at": "2024-04-20T00:00:00Z"}`)
			w.Owes("u", "0.00", "0.00")
		})
	}
}

func TestTheFailureAction(t *testing.T) {
	t.Parallel()
	for action, want := range map[string]string{"cancel": `"cancelled", "billing_cycle": 1`, "none": `"past_due", "billing_cycle": 2`, "pause": `"paused", "billing_cycle": 1`} {
		w := story.New(t)
		w.Do(http.MethodPut, "/v1/strategies/mine", `{"grace_period": "7d", "failure_action": "`+action+`"}`).Is(http.StatusOK)
		w.Customer("u", "USD")
		w.Card("u", "tok_decline")
		w.Post("/v1/subscriptions", `{"id": "s", "customer_id": "u", "amount": 5, "strategy": "mine", "interval": "week"}`).Is(http.StatusCreated)
		w.MoveTo("2019-05-24") // the grace period ends at the very instant of the renewal
		w.Get(sub).Has(`{"status": ` + want + `}`)
	}
}

func TestPauseAndResume(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-01-10", "tok_ok", "")
	w.Post(sub+"/pause", "").Has(`{"status": "paused", "next_billing_at": null}`)
	w.MoveTo("2024-01-20")
	w.Post(sub+"/resume", "").Has(`{"status": "active", "billing_cycle": 1, "next_billing_at": "2024-02-10T00:00:00Z"}`)
	w.MoveTo("2024-02-15")
	w.Post(sub+"/pause", "").Is(http.StatusOK)
	w.MoveTo("2024-05-31")
	w.Post(sub+"/resume", "").Has(`{"billing_cycle": 3, "next_billing_at": "2024-06-30T00:00:00Z"}`)
	w.MoveTo("2024-08-01")
	periods(w, "2024-01-10 2024-02-10 2024-05-31 2024-06-30 2024-07-31")
}

func TestCancellingAtThePeriodsEndAndNow(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-01-10", "tok_ok", "")
	w.Post(sub+"/cancel", `{"at_period_end": true}`).Is(http.StatusOK)
	w.Post(sub+"/resume", "").Has(`{"cancel_at_period_end": false}`)
	w.MoveTo("2024-02-20")
	w.Post(sub+"/cancel", `{"at_period_end": true}`).Has(`{"status": "active", "cancel_at_period_end": true, "next_billing_at": null}`)
	w.MoveTo("2024-06-01")
	w.Get("/v1/subscriptions?status=cancelled&customer_id=u").Lists(`{"cancelled_at": "2024-03-10T00:00:00Z"}`)
	periods(w, "2024-01-10 2024-02-10")
	w.Post(sub+"/resume", "").Fails(http.StatusConflict, "subscription_cancelled")

	w = story.Subscribed(t, "2024-01-10", "tok_decline", "")
	w.Post(sub+"/cancel", "").Has(`{"status": "cancelled"}`)
	w.MoveTo("2024-06-01")
	w.Owes("u", "100.00", "0.00")
	w.Pay("p", "u", "USD 100").Applied()
	w.Get(sub).Has(`{"status": "cancelled", "billing_cycle": 1}`)
}

func TestThreeMissedMonthsAreBilledOnceEach(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-01-10", "tok_ok", "", story.TwoWorkers)
	w.JumpTo("2024-04-20")
	w.Schedule(scheduler.Tick)
	w.Schedule(scheduler.Tick)
	w.Settle()
	periods(w, "2024-01-10 2024-02-10 2024-03-10 2024-04-10")
	w.Attempts("u", strings.Repeat("100.00✓ ", 4))
}

func TestAForeignPriceIsConvertedEachCycleAndWaitsForItsRate(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-01-10", "tok_ok", `, "currency": "EUR"`)
	w.Get("/v1/held").Lists(`{"kind": "renew_subscription"}`)
	w.MoveTo("2024-02-20")
	w.Post(sub+"/cancel", `{"at_period_end": true}`).Has(`{"status": "active", "billing_cycle": 0}`)
	w.Rate("EUR USD 1.20", "2024-02-01")
	w.Rate("EUR USD 1.10", "2024-01-01")
	w.MoveTo("2024-06-01")
	w.Get("/v1/invoices").Lists(`{"total": "110.00", "status": "paid"}, {"total": "120.00", "status": "paid"}`)
	w.Get(sub).Has(`{"status": "cancelled"}`)
	w.Get("/v1/held").Lists("")
}

func TestCreditIsUsedBeforeTheCardAndARemainderUnderTheMinimumSuspendsNobody(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "USD", creditPolicy)
	w.Card("u", "tok_ok")
	w.Pay("p", "u", "USD 199.82").Applied()
	w.Post("/v1/subscriptions", `{"id": "s", "customer_id": "u", "amount": 100}`).Is(http.StatusCreated)
	w.MoveTo("2019-07-15")
	w.Attempts("u", "")
	w.Get(sub).Has(`{"status": "active"}`)
	w.MoveTo("2019-07-16")
	w.Attempts("u", "100.18✓")
	w.Balanced("u")
}

func TestABadSubscriptionIsRefused(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "JPY")
	create := func(more string) story.Reply { return w.Post("/v1/subscriptions", `{"customer_id": "u", `+more+`}`) }
	create(`"amount": 1, "interval": "day"`).Invalid("interval")
	create(`"amount": 1, "strategy": "unknown"`).Fails(http.StatusUnprocessableEntity, "strategy_not_found", "strategy")
	create(`"amount": 1.5, "start_at": "2009-05-16"`).Invalid("amount", "start_at")
	w.Get("/v1/subscriptions").Lists("")
}

package subscriptions_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

func TestARetryThatAnOutageMissedIsTriedBeforeTheDefault(t *testing.T) {
	t.Parallel()
	bank := story.NewBank(t)
	bank.Holds("card", "0")
	w := story.New(t, story.At("2024-01-01"), bank.Option)
	w.Do(http.MethodPut, "/v1/strategies/subscription", `{"steps": [100], "failure_action": "cancel"}`).Is(http.StatusOK)
	w.Customer("u", "USD")
	w.Card("u", "card")
	w.Post("/v1/subscriptions", `{"id": "s", "customer_id": "u", "amount": 100}`).Is(http.StatusCreated)
	w.Settle()
	bank.Holds("card", "100")
	w.JumpTo("2024-01-16")
	w.Settle()
	w.Attempts("u", "100.00✗ 100.00✓")
	w.Get(sub).Has(`{"status": "active"}`)
	w.Verified()
}

func TestARenewalWaitsForARoundThatStartsAsTheGracePeriodEnds(t *testing.T) {
	t.Parallel()
	for funds, want := range map[string]string{
		"0":    `{"status": "paused", "paused_for_debt": true, "billing_cycle": 2}`,
		"1000": `{"billing_cycle": 3, "paused_for_debt": false}`,
	} {
		bank := story.NewBank(t)
		bank.Holds("card", "0")
		w := story.Subscribed(t, "2024-01-18", "card", `, "interval": "week"`, bank.Option)
		w.Do(http.MethodPut, "/v1/strategies/subscription", `{"steps": [100]}`).Is(http.StatusOK)
		w.MoveTo("2024-01-31")
		bank.Holds("card", funds)
		w.MoveTo("2024-02-01") // the billing day's retry, the end of the grace period and a renewal
		w.Get(sub).Has(want)
		w.Verified()
	}
}

func TestAnOutageBillsNoCycleFromAfterTheDefault(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2024-01-01", "tok_decline", `, "interval": "week"`)
	w.MoveTo("2024-01-03")
	w.JumpTo("2024-01-23")
	w.Settle()
	periods(w, "2024-01-01 2024-01-08")
	w.Get(sub).Has(`{"status": "paused", "paused_for_debt": true}`)
	w.Verified()
}

package collections_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

const waiting = `{"collection_status": "waiting"}`

// owes checks u's debt and credit once all that is due is done, and the books.
func owes(w *story.World, debt, credit string) {
	w.T.Helper()
	w.Settle()
	w.Owes("u", debt, credit)
	w.Balanced("u")
	w.Verified()
}

func TestTheCardIsNotChargedWhileAPaymentIsHeld(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		decide   func(*story.World)
		attempts string
	}{
		"it pays all":     {func(w *story.World) { w.Rate("USD EUR 0.92", "2019-05-31") }, ""},
		"it pays part":    {func(w *story.World) { w.Rate("USD EUR 0.80", "2019-05-31") }, "12.00✓"},
		"it is too much":  {func(w *story.World) { w.Rate("USD EUR 0.93", "2019-05-31") }, "92.00✓"},
		"it is withdrawn": {func(w *story.World) { w.Do(http.MethodDelete, "/v1/held/p", "").Is(http.StatusOK) }, "92.00✓"},
	} {
		t.Run(name, func(t *testing.T) {
			w := story.New(t)
			w.Customer("u", "EUR")
			w.Card("u", "tok_ok")
			w.Invoice("i", "u", "EUR 92").Is(http.StatusCreated)
			w.MoveTo("2019-05-31")
			w.Pay("p", "u", "USD 100").Held()
			w.MoveTo("2019-07-03")
			w.Attempts("u", "")
			w.Get("/v1/invoices/i").Has(waiting)
			c.decide(w)
			owes(w, "0.00", "0.00")
			w.Attempts("u", c.attempts)
		})
	}
}

func TestTheCardIsNotChargedWhileAPaymentIsADeadLetter(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		decide   func(w *story.World, letter string)
		attempts string
	}{
		"redriven":   {(*story.World).Redrive, "60.00✓"},
		"sent again": {func(w *story.World, _ string) { w.Post("/v1/payments", story.Payment("p", "u", "USD 40")) }, "60.00✓"},
		"discarded":  {func(w *story.World, letter string) { w.Do(http.MethodDelete, letter, "").Is(http.StatusOK) }, "100.00✓"},
		"withdrawn":  {func(w *story.World, _ string) { w.Do(http.MethodDelete, "/v1/held/p", "").Is(http.StatusOK) }, "100.00✓"},
	} {
		t.Run(name, func(t *testing.T) {
			w := story.Owing(t, "tok_ok")
			letter := w.DeadLettered("u", func() { w.Pay("p", "u", "USD 40").Held() })
			w.MoveTo("2019-06-03")
			w.Attempts("u", "")
			c.decide(w, letter)
			owes(w, "0.00", "0.00")
			w.Attempts("u", c.attempts)
		})
	}
}

func TestTheCardWaitsForTheLastOfSeveralHeldPayments(t *testing.T) {
	t.Parallel()
	w := story.Owing(t, "tok_ok")
	w.Pay("rateless", "u", "EUR 10").Held()
	letter := w.DeadLettered("u", func() { w.Pay("dead", "u", "GBP 10").Held() })
	w.MoveTo("2019-06-03")
	w.Rate("EUR USD 1", may16)
	w.Settle()
	w.Redrive(letter) // and now it lacks a rate
	w.Attempts("u", "")
	w.Rate("GBP USD 2", may16)
	owes(w, "0.00", "0.00")
	w.Attempts("u", "70.00✓")
}

func TestNothingByHandGetsRoundAHeldPayment(t *testing.T) {
	t.Parallel()
	w := story.Owing(t, "tok_decline")
	w.Pay("p", "u", "EUR 40").Held()
	w.Post("/v1/invoices/i/collect", "").Fails(http.StatusConflict, "payment_held")
	run := w.Post("/v1/billing-runs", "").Is(http.StatusAccepted)
	w.Settle()
	run.Follow().Has(`{"status": "done"}`)
	w.Card("u", "tok_ok")
	w.MoveTo("2019-05-20")
	w.Rate("EUR USD 1", may16)
	w.MoveTo("2019-05-31")
	w.Attempts("u", "")
	w.Get("/v1/invoices/i").Has(`{"collection_status": "scheduled"}`)
	w.MoveTo("2019-06-01")
	w.Attempts("u", "60.00✓")
	owes(w, "0.00", "0.00")
}

func TestAHeldPaymentPutsOffARetryAndBringsNoneForward(t *testing.T) {
	t.Parallel()
	w := story.Owing(t, "tok_decline")
	w.MoveTo("2019-06-01T00:10:00Z")
	w.Pay("first", "u", "EUR 10").Held()
	w.Rate("EUR USD 1", may16)
	w.MoveTo("2019-06-01T00:20:00Z")
	w.Attempts("u", "100.00✗")
	w.Pay("second", "u", "GBP 10").Held()
	w.MoveTo("2019-06-05")
	w.Attempts("u", "100.00✗")
	w.Get("/v1/invoices/i").Has(`{"collection_status": "waiting", "failed_rounds": 1}`)
	w.Rate("GBP USD 1", may16)
	w.Settle()
	w.Attempts("u", "100.00✗ 80.00✗")
	w.Get("/v1/invoices/i").Has(`{"collection_status": "retrying", "next_attempt_at": "2019-06-05T04:00:00Z"}`)
	owes(w, "80.00", "0.00")
}

func TestAHeldPaymentStopsARoundBetweenItsSteps(t *testing.T) {
	t.Parallel()
	bank := story.NewBank(t)
	bank.Holds("card", "60")
	bank.Next(story.LostAfter)
	w := story.Owing(t, "card", bank.Option)
	w.Do(http.MethodPut, "/v1/strategies/invoice", `{"steps": [100, 50]}`).Is(http.StatusOK)
	w.MoveTo("2019-06-01")
	w.Pay("p", "u", "EUR 70").Held()
	w.MoveTo("2019-06-03")
	w.Attempts("u", "100.00✗")
	w.Get("/v1/invoices/i").Has(waiting)
	w.Get("/v1/billing-runs/run_2019-06-01").Has(`{"status": "done"}`)
	w.Rate("EUR USD 1", may16)
	owes(w, "0.00", "0.00")
	w.Attempts("u", "100.00✗ 30.00✓")
}

func TestAPaymentHeldBehindAChargeThatWasTakenIsCredit(t *testing.T) {
	t.Parallel()
	w := story.Owing(t, "tok_lost_reply")
	w.MoveTo("2019-06-01")
	w.Pay("p", "u", "EUR 50").Held()
	w.MoveTo("2019-06-02")
	w.Attempts("u", "100.00✓")
	w.Rate("EUR USD 2", may16)
	owes(w, "0.00", "100.00")
}

func Test110InvoicesThatWaitedForAPaymentAreEachCollectedOnce(t *testing.T) {
	t.Parallel()
	bank := story.NewBank(t)
	w := story.Owing(t, "card", bank.Option)
	for i := range 110 {
		w.Invoice(string(rune('一'+i)), "u", "USD 1").Is(http.StatusCreated)
	}
	w.Pay("p", "u", "EUR 100").Held()
	w.MoveTo("2019-06-03")
	w.Rate("EUR USD 1", may16)
	owes(w, "0.00", "0.00")
	if moved, repeats := bank.Moved(); len(moved) != 110 || repeats != 0 {
		t.Fatalf("the bank made %d charges, and %d requests came again", len(moved), repeats)
	}
}

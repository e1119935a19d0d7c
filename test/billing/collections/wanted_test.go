package collections_test

import (
	"net/http"
	"os"
	"strings"
	"testing"

	"centavo/test/story"
)

// took checks what the bank has moved, written like "card:100.00 other:5.00".
func took(t *testing.T, bank *story.Bank, want string) {
	t.Helper()
	moved, _ := bank.Moved()
	var got []string
	for _, entry := range moved {
		got = append(got, entry.Token+":"+entry.Amount)
	}
	if strings.Join(got, " ") != want {
		t.Fatalf("the bank moved %q, not %q", got, want)
	}
}

func TestARequestThatTheProviderNeverSawIsSentAgainOnlyIfStillWanted(t *testing.T) {
	t.Parallel()
	removeCard := func(w *story.World) { w.Do(http.MethodDelete, "/v1/customers/u/payment-method", "").Is(http.StatusOK) }
	for name, c := range map[string]struct {
		meanwhile            func(*story.World)
		attempts, bank, debt string
	}{
		"paid by hand, and the card removed": {func(w *story.World) { w.Pay("p", "u", "USD 100").Applied(); removeCard(w) }, "100.00✗", "", "0.00"},
		"paid by hand":                       {func(w *story.World) { w.Pay("p", "u", "USD 100").Applied() }, "100.00✗", "", "0.00"},
		"paid in part":                       {func(w *story.World) { w.Pay("p", "u", "USD 0.01").Applied() }, "100.00✗ 99.99✓", "card:99.99", "0.00"},
		"the card removed":                   {removeCard, "100.00✗", "", "100.00"},
		"the card replaced":                  {func(w *story.World) { w.Card("u", "new") }, "100.00✗ 100.00✓", "new:100.00", "0.00"},
		"a payment held":                     {func(w *story.World) { w.Pay("p", "u", "EUR 100").Held() }, "100.00✗", "", "100.00"},
		"a payment dead-lettered": {
			func(w *story.World) { w.DeadLettered("u", func() { w.Pay("p", "u", "USD 100").Held() }) }, "100.00✗", "", "100.00",
		},
		"credited in part": {
			func(w *story.World) { w.Post("/v1/invoices/i/credit-notes", `{"amount": 30}`).Is(http.StatusCreated) }, "100.00✗ 70.00✓", "card:70.00", "0.00",
		},
	} {
		t.Run(name, func(t *testing.T) {
			bank := story.NewBank(t)
			bank.Next(story.LostBefore)
			w := story.Owing(t, "card", bank.Option)
			w.MoveTo("2019-06-01T00:01:00Z")
			c.meanwhile(w)
			w.MoveTo("2019-07-10")
			took(t, bank, c.bank)
			w.Attempts("u", c.attempts)
			w.Get("/v1/attempts?limit=1").Lists(`{"failure_reason": "no_longer_wanted"}`)
			w.Get("/v1/invoices/i").Has(`{"failed_rounds": 0}`)
			w.Get("/v1/billing-runs/run_2019-06-01").Has(`{"status": "done"}`)
			owes(w, c.debt, "0.00")
		})
	}
}

func TestARequestThatWaitedInItsQueueIsSentOnlyIfStillWanted(t *testing.T) {
	t.Parallel()
	bank := story.NewBank(t)
	w := story.Owing(t, "card", bank.Option)
	held := w.Capture(func() { w.Post("/v1/payments", story.Payment("p", "u", "USD 100")).Is(http.StatusAccepted) })
	collect := w.Capture(func() {
		w.Post("/v1/billing-runs", "").Is(http.StatusAccepted)
	})
	for len(collect) > 0 && w.Get("/v1/attempts").Text("data.0.id") == "" { // until the attempt is stored, and its turn is lost
		records := collect
		collect = w.Capture(func() { w.Deliver(records...) })
	}
	w.Attempts("u", "100.00?")
	w.SetClock("2019-05-16T00:02:00Z")
	w.Deliver(held...)
	owes(w, "0.00", "0.00")
	w.Attempts("u", "100.00✗")
	took(t, bank, "")
}

func TestTwoDeploymentsOnOneGatewayShareNoID(t *testing.T) {
	t.Parallel()
	bank, hooks := story.NewBank(t), map[string]bool{}
	for _, amount := range []string{"10", "500"} {
		w := story.New(t, bank.Option)
		receiver := w.Receiver()
		w.Customer("u", "USD")
		w.Card("u", "card")
		w.Invoice("i", "u", "USD "+amount).Is(http.StatusCreated)
		w.Campaign("c", "top", "0.20")
		w.Spend("c", "bot:p")
		w.Post("/v1/click-refunds", `{"since": "2019-05-16", "user_ids": ["bot"]}`, "Idempotency-Key", "bots").Is(http.StatusAccepted)
		w.MoveTo("2019-06-01")
		w.Post("/v1/invoices/i/credit-notes", `{"amount": `+amount+`}`).Is(http.StatusCreated)
		w.Post("/v1/payments/"+w.Get("/v1/attempts").Text("data.0.payment_id")+"/refunds", `{"amount": `+amount+`}`, "Idempotency-Key", "refund").Is(http.StatusCreated)
		owes(w, "0.00", "0.00")
		receiver.Got("campaign.finished", `{"id": "c"}`)
		for _, hook := range receiver.Hooks() {
			if hooks[hook.ID] {
				t.Errorf("both sent %s as %s", hook.Type, hook.ID)
			}
			hooks[hook.ID] = true
		}
	}
	took(t, bank, "card:10.00 :10.00 card:500.00 :500.00")
}

func TestARestoredTableGivesOutNoAttemptIDAgain(t *testing.T) {
	t.Parallel()
	bank, backup := story.NewBank(t), t.TempDir()
	w := story.New(t, bank.Option, story.OnDisk(t))
	w.Customer("u", "USD")
	w.Card("u", "card")
	w.Settle()
	w.RestartWith(func() {
		if err := os.CopyFS(backup, os.DirFS(w.Config.Dir)); err != nil {
			t.Fatal(err)
		}
	})
	for _, amount := range []string{"10", "500"} {
		w.Invoice("i", "u", "USD "+amount).Is(http.StatusCreated)
		w.MoveTo("2019-06-01")
		owes(w, "0.00", "0.00")
		w.RestartWith(func() { w.Config.Dir = backup })
	}
	took(t, bank, "card:10.00 card:500.00")
}

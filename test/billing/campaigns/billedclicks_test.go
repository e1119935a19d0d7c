package campaigns_test

import (
	"net/http"
	"testing"

	"centavo/internal/engine/queue"
	"centavo/test/story"
)

const theBot = `"since": "2024-01-01", "user_ids": ["bot"]`

// advertising returns a world on 10 January 2024 in which u, who pays in EUR, has a campaign c at 10 a click.
func advertising(t *testing.T, currency string) *story.World {
	w := story.New(t, story.At("2024-01-10"))
	w.Customer("u", "EUR")
	w.Campaign("c", "standard", "1000", owned, `"currency": "`+currency+`", "prices": {"normal": 10, "premium": 20}`)
	return w
}

func invoiceFor(w *story.World, month string) string {
	w.T.Helper()
	return "/v1/invoices/" + w.Get("/v1/invoices?month="+month).Lists(`{}`).Text("data.0.id")
}

// billed checks u's debt, that no spend is unbilled or held, and the books.
func billed(w *story.World, debt string) {
	w.T.Helper()
	w.Settle()
	w.Owes("u", debt, "0.00")
	w.Get("/v1/customers/u/status").Has(`{"unbilled_ad_spend": "0.00"}`)
	w.Get("/v1/held").Lists("")
	w.Balanced("u")
	w.Verified()
}

func TestAVoidOrACreditNoteAbsorbsTheRefundOfItsOwnClicks(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		action, body string
		status       int
	}{
		"a void":                {"/void", "", http.StatusOK},
		"a credit note":         {"/credit-notes", `{"amount": 10}`, http.StatusCreated},
		"a partial credit note": {"/credit-notes", `{"amount": 4}`, http.StatusCreated},
	} {
		t.Run(name, func(t *testing.T) {
			w := advertising(t, "EUR")
			w.Spend("c", "person:n")
			w.MoveTo("2024-02-10")
			w.Pay("january", "u", "EUR 10").Applied()
			w.Spend("c", "bot:n")
			w.MoveTo("2024-03-10")
			w.Post(invoiceFor(w, "2024-02")+c.action, c.body).Is(c.status)
			for range 2 {
				w.RefundBots(theBot)
				w.Get("/v1/invoices").Lists(`{"credited": "0.00"}, {"credited": "10.00"}`)
				billed(w, "0.00")
			}
			w.Spend("c", "person:n") // what was absorbed is not set against later spend
			w.MoveTo("2024-04-01")
			billed(w, "10.00")
		})
	}
}

func TestAnOldMonthsBotIsCreditedOnThatMonthAtItsRate(t *testing.T) {
	t.Parallel()
	w := advertising(t, "USD")
	w.Rate("USD EUR 0.9", "2024-01-01")
	w.Rate("USD EUR 0.5", "2024-02-01")
	w.Spend("c", "bot:n person:n")
	w.MoveTo("2024-02-10")
	w.Spend("c", "person:p")
	w.MoveTo("2024-03-10")
	w.Spend("c", "person:n") // not billed yet, and no reason to hold the credit back
	w.RefundBots(theBot)
	w.Get("/v1/invoices").Lists(`{"total": "18.00", "credited": "9.00"}, {"total": "10.00", "credited": "0.00"}`)
	w.MoveTo("2024-04-01")
	billed(w, "24.00")
}

func TestABotsClickThatMissedItsCloseIsCreditedWhereItWasBilled(t *testing.T) {
	t.Parallel()
	for name, late := range map[string]func(*story.World){
		"sent late": func(w *story.World) {
			w.MoveTo("2024-02-02")
			w.Click("late", "c", "bot", `"at": "2024-01-31T23:00:00Z"`).Applied()
		},
		"queued at the close": func(w *story.World) {
			w.MoveTo("2024-01-31T23:00:00Z")
			queued := w.Capture(func() { w.Post("/v1/clicks", story.Click("late", "c", "bot")).Is(http.StatusAccepted) })
			w.MoveTo("2024-02-02")
			message := queue.Message{Group: queued[0].Attributes[queue.GroupAttribute], Body: queued[0].Body}
			if err := w.Engine.Env.Queue.Send(w.T.Context(), queue.Clicks, []queue.Message{message})[0]; err != nil {
				w.T.Fatal(err)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := advertising(t, "EUR")
			w.Spend("c", "person:n")
			late(w)
			w.MoveTo("2024-03-10")
			w.Get("/v1/invoices").Lists(`{"total": "10.00"}, {"total": "10.00"}`)
			w.Post(invoiceFor(w, "2024-02")+"/void", "").Is(http.StatusOK)
			w.RefundBots(theBot).Has(`{"campaigns": [{"amount": "10.00"}]}`)
			w.Get(invoiceFor(w, "2024-01")).Has(`{"credited": "0.00"}`)
			billed(w, "10.00")
		})
	}
}

func TestTheHoldOnAdSpendEndsWhenALaterCloseBillsIt(t *testing.T) {
	t.Parallel()
	w := advertising(t, "USD")
	w.Spend("c", "person:n")
	w.MoveTo("2024-02-10")
	w.Get("/v1/held").Lists(`{"kind": "bill_ad_spend"}`)
	w.Rate("USD EUR 0.9", "2024-02-10") // too late for January
	w.Spend("c", "person:n")
	w.MoveTo("2024-03-01")
	billed(w, "18.00")
	w.Rate("USD EUR 0.5", "2024-01-01")
	billed(w, "18.00")
}

func TestTheHoldOnAdSpendEndsWhenAllOfItIsRefunded(t *testing.T) {
	t.Parallel()
	w := advertising(t, "USD")
	w.Spend("c", "bot:n")
	w.MoveTo("2024-02-10")
	w.Spend("c", "bot:n")
	w.MoveTo("2024-03-10")
	w.Get("/v1/held").Lists(`{}, {}`)
	w.RefundBots(theBot)
	billed(w, "0.00")
}

func TestAdSpendThatComesToTooMuchWaitsForItsRateToBeCorrected(t *testing.T) {
	t.Parallel()
	w := advertising(t, "USD")
	w.Rate("USD EUR 100000000000", "2024-01-01")
	w.Spend("c", "person:n")
	w.Charge("e", "u", "EUR 5", "2024-01-10").Applied()
	w.MoveTo("2024-02-10")
	w.Get("/v1/invoices").Lists(`{"status": "issued", "total": "5.00"}`)
	w.Get("/v1/held").Lists(`{"kind": "bill_ad_spend"}`)
	w.Rate("USD EUR 0.9", "2024-01-01")
	billed(w, "14.00")
}

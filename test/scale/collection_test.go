//go:build !race

package scale_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"centavo/internal/engine/scheduler"
	"centavo/internal/host/local"
	"centavo/internal/rules/money"
	"centavo/internal/web/api"
	"centavo/test/story"
)

// agreesWithBank checks that the bank's charges and the completed attempts are
// the same, one to one, and returns all the attempts.
func agreesWithBank(w *story.World, bank *story.Bank, currencyOf func(customer string) string) []api.Attempt {
	w.T.Helper()
	var ours, theirs []string
	attempts := story.All[api.Attempt](w, "/v1/attempts?limit=1000")
	for _, a := range attempts {
		if a.Status == "completed" {
			ours = append(ours, fmt.Sprint(a.ID, a.CustomerID, a.Amount, currencyOf(a.CustomerID), a.TransactionID))
		}
	}
	moved, _ := bank.Moved()
	var total money.Amount
	for _, m := range moved {
		theirs, total = append(theirs, fmt.Sprint(m.ID, m.CustomerID, m.Amount, m.Currency, m.Reply.TransactionID)), total.Add(money.MustParse(m.Amount))
	}
	for _, p := range story.All[api.Posting](w, "/v1/journal?limit=1000") {
		if p.Debit == "cash" {
			total = total.Sub(money.MustParse(p.Amount))
		}
	}
	if slices.Sort(ours); !slices.Equal(ours, slices.Sorted(slices.Values(theirs))) || !total.IsZero() {
		w.T.Fatalf("%d attempts completed, the bank has %d charges, and the totals differ by %s", len(ours), len(theirs), total)
	}
	w.Get("/v1/attempts?status=pending").Lists("")
	w.Verified()
	return attempts
}

func comeToRest(w *story.World, now time.Time) {
	for range 3 {
		for _, letter := range story.All[api.DeadLetter](w, "/v1/dead-letters") {
			w.Post("/v1/dead-letters/"+letter.ID+"/redrive", "")
		}
		now = w.MoveTo(now.Add(25 * time.Hour).Format(time.RFC3339))
	}
}

func TestAThousandInvoicesAreCollectedOnceThroughTimeoutsKillsAndOverlappingRuns(t *testing.T) {
	bank, dice := story.NewBank(t), rand.New(rand.NewPCG(4, 0))
	var storm atomic.Bool
	workers := &story.Mortal{Dies: func() bool { return storm.Load() && dice.IntN(100) == 0 }}
	w := story.New(t, bank.Option, workers.Option, func(c *local.Config) { c.ProviderTimeout, c.ProviderConcurrency = 500*time.Millisecond, 32 })
	currencies := []string{"USD", "EUR", "ARS", "JPY", "KWD"}
	currencyOf := func(customer string) string { return strings.Fields(customer)[0] }
	for _, currency := range currencies {
		w.Rate("GBP "+currency+" 123.4567", "2019-05-01")
	}
	for i := range 1000 {
		customer := fmt.Sprint(currencies[i%5], " ", i)
		w.Customer(customer, currencyOf(customer))
		w.Card(url.PathEscape(customer), "card")
		w.Post("/v1/events", story.Event(customer, customer, fmt.Sprint("GBP ", 1+i), "2019-05-16")).Is(http.StatusAccepted)
	}
	w.JumpTo("2019-06-01T00:05:00Z")

	coin, timeouts := rand.New(rand.NewPCG(5, 0)), 0
	bank.Mishaps(func(string) story.Mishap {
		if !storm.Load() || coin.IntN(5) > 0 {
			return story.Fine
		}
		timeouts++
		return []story.Mishap{story.HangsBefore, story.HangsAfter}[coin.IntN(2)]
	})
	storm.Store(true)
	story.Parallel(3, func(i int) {
		if i > 0 {
			w.Post("/v1/billing-runs", "").Is(http.StatusAccepted)
		} else if _, err := w.Engine.Scheduler.Handle(t.Context(), scheduler.Trigger{Job: scheduler.CloseMonth}); err != nil {
			t.Error(err)
		}
	})
	now := w.MoveTo("2019-06-04")
	storm.Store(false)
	comeToRest(w, now)

	attempts := agreesWithBank(w, bank, currencyOf)
	t.Logf("%d calls timed out, and %d workers were killed", timeouts, workers.Deaths)
	if paid := story.All[api.Invoice](w, "/v1/invoices?status=paid&limit=1000"); len(paid) != 1000 || len(attempts) != 1000 || timeouts < 200 || workers.Deaths < 200 {
		t.Fatalf("%d invoices are paid, after %d attempts", len(paid), len(attempts))
	}
}

func Test500SubscriptionsRunFor24Months(t *testing.T) {
	bank, dice, coin := story.NewBank(t), rand.New(rand.NewPCG(6, 0)), rand.New(rand.NewPCG(7, 0))
	w := story.New(t, bank.Option, story.At("2024-01-01"))
	for i := range 500 {
		id := fmt.Sprint(i)
		w.Customer(id, "USD")
		w.Card(id, id)
		w.Post("/v1/subscriptions", fmt.Sprintf(`{"id": %q, "customer_id": %[1]q, "amount": "%d.99", "start_at": "2024-01-%02d"}`, id, 5+dice.IntN(95), 1+i%31)).Is(http.StatusCreated)
	}
	bank.Mishaps(func(string) story.Mishap {
		return []story.Mishap{story.LostBefore, story.LostAfter, story.ErrorAfter, story.GarbledAfter, story.Fine}[min(coin.IntN(80), 4)]
	})
	now := w.Settle()
	for end := now.AddDate(0, 24, 0); now.Before(end); now = w.MoveTo(now.AddDate(0, 0, 10).Format(time.RFC3339)) {
		for i := range 500 {
			bank.Holds(fmt.Sprint(i), fmt.Sprint([]int{0, 20, 60, 500, 500, 500}[dice.IntN(6)]*min(1, i%25))) // one card in 25 is always empty
		}
	}
	bank.Mishaps(nil)
	comeToRest(w, now)
	attempts := agreesWithBank(w, bank, func(string) string { return "USD" })

	rounds, declines, mostInRound, mostDeclines := map[string]int{}, map[string][]time.Time{}, 0, 0
	for _, a := range attempts {
		rounds[fmt.Sprint(a.InvoiceID, a.Round)]++
		if mostInRound = max(mostInRound, rounds[fmt.Sprint(a.InvoiceID, a.Round)]); a.Status == "failed" {
			recent := slices.DeleteFunc(append(declines[a.PaymentMethodID], a.CreatedAt), func(at time.Time) bool { return a.CreatedAt.Sub(at) >= 30*24*time.Hour })
			declines[a.PaymentMethodID], mostDeclines = recent, max(mostDeclines, len(recent))
		}
	}
	periods, invoices := map[string][]api.Period{}, story.All[api.Invoice](w, "/v1/invoices?limit=1000")
	for _, invoice := range invoices {
		periods[invoice.SubscriptionID] = append(periods[invoice.SubscriptionID], invoice.Period)
	}
	for _, s := range story.All[api.Subscription](w, "/v1/subscriptions?limit=1000") {
		own := periods[s.ID]
		for i := 1; i < len(own); i++ {
			if own[i].Start.Before(own[i-1].End) {
				t.Fatalf("subscription %s was billed twice for %s", s.ID, own[i].Start)
			}
		}
		if len(own) != s.BillingCycle || s.Status != "paused" && s.NextBillingAt.Before(now) {
			t.Fatalf("%+v has %d invoices", s, len(own))
		}
	}
	t.Logf("%d invoices, %d attempts", len(invoices), len(attempts))
	if mostInRound != 4 || mostDeclines != 15 || len(invoices) < 10_000 {
		t.Fatalf("the longest round had %d attempts, and the most declines in 30 days were %d", mostInRound, mostDeclines)
	}
}

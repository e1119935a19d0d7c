//go:build !race

package scale_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"os"
	"slices"
	"testing"
	"time"

	"centavo/internal/rules/money"
	"centavo/internal/web/api"
	"centavo/test/story"
)

func rows(t *testing.T, name string) [][]string {
	file, err := os.Open(story.DataFile(t, name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	all, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return all[1:]
}

func postAll(w *story.World, things string, items []string) {
	for batch := range slices.Chunk(items, 1000) {
		w.Post("/v1/"+things+"/batch", story.Batch(batch...)).Is(http.StatusAccepted)
	}
	w.Settle()
}

func TestAnHourOfRealClicks(t *testing.T) {
	var clicks []string
	for _, r := range rows(t, "link-clicks.csv") {
		clicks = append(clicks, story.Click(r[0], r[1], r[3], fmt.Sprintf(`"ad_id": %q, "at": %q, "premium": %s`, r[2], r[4], r[5])))
	}
	w := story.New(t)
	w.Campaign("links", "standard", "100.00")
	for range 2 {
		postAll(w, "clicks", clicks)
		w.Get("/v1/campaigns/links").Has(`{"remaining": "67.57", "clicks": {"charged": 3243, "duplicate": 197, "rejected": 0}}`)
	}
	w.Verified()
}

func totals(w *story.World, filter string) string {
	var sum money.Amount
	var charges int64
	invoices := story.All[api.Invoice](w, "/v1/invoices?limit=1000&kind=monthly"+filter)
	for _, invoice := range invoices {
		sum, charges = sum.Add(money.MustParse(invoice.Total)), charges+invoice.LineCount
	}
	return fmt.Sprintf("%d charges, %d invoices, %s", charges, len(invoices), money.Currency("GBP").Format(sum))
}

func TestAYearOfRealOrders(t *testing.T) {
	var months, all []string
	byMonth := map[string][]string{}
	for _, r := range rows(t, "retail-orders.csv") {
		event := story.Event(r[0], r[1], r[4]+" "+r[3], r[5])
		months, all, byMonth[r[5][:7]] = append(months, r[5][:7]), append(all, event), append(byMonth[r[5][:7]], event)
	}
	w := story.New(t, story.At("2010-12-01"))
	w.Set(`"default_currency": "GBP"`)
	for _, month := range slices.Compact(slices.Sorted(slices.Values(months))) {
		first, _ := time.Parse("2006-01", month)
		w.MoveTo(first.AddDate(0, 1, 0).Add(-time.Second).Format(time.RFC3339))
		postAll(w, "events", byMonth[month])
	}
	for range 2 {
		got := fmt.Sprint(len(story.All[api.Customer](w, "/v1/customers?limit=1000")), " customers, ", totals(w, ""), "; ", totals(w, "&month=2010-12"))
		if want := "4338 customers, 18532 charges, 13054 invoices, 8911407.90; 1400 charges, 885 invoices, 572713.89"; got != want {
			t.Fatalf("got %s\nnot %s", got, want)
		}
		postAll(w, "events", all)
	}
	w.Verified()
}

func TestOnePaymentSettles10000Charges(t *testing.T) {
	w := story.New(t)
	events := make([]string, 10_000)
	for i := range events {
		events[i] = story.Event(fmt.Sprint(i), "u", "ARS 1.01", "2019-05-16")
	}
	postAll(w, "events", events)
	commits := w.Meter(func() { w.Pay("p", "u", "ARS 10100").Applied() }).Commits
	w.Owes("u", "0.00", "0.00") // in a single commit, so there is no meanwhile
	allocations := story.All[api.Allocation](w, "/v1/payments/p/allocations?limit=1000")
	if commits != 1 || len(allocations) != 10_000 || allocations[9_999] != (api.Allocation{ChargeID: "9999", PaymentID: "p", Amount: "1.01"}) {
		t.Fatal(commits, len(allocations))
	}
	w.Balanced("u")
}

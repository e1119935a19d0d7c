package files_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"centavo/internal/rules/money"
	"centavo/internal/web/api"
	"centavo/test/story"
)

func TestRealClicks(t *testing.T) {
	path := story.DataFile(t, "link-clicks.csv")
	d := newDesk(t, story.Start)
	d.Campaign("links", "standard", "100.00")
	const counts, campaign = "3440 rows, 3243 applied, 197 duplicate.", `{"remaining": "67.57", "clicks": {"charged": 3243, "duplicate": 197, "rejected": 0}}`

	d.importFile("clicks", path).exits(0, counts)
	d.Get("/v1/campaigns/links").Has(campaign)

	d.load("clicks", utf16(replace(d.read(path), ",", "\t", "\n", "\r\n", "false", "FALSE", "true", "TRUE"))).exits(0, counts)
	d.Get("/v1/campaigns/links").Has(campaign)
	d.Verified()
}

func TestRealOrders(t *testing.T) {
	path := story.DataFile(t, "retail-orders.csv")
	d := newDesk(t, "2010-12-01T00:00:00Z")
	header, rows, _ := strings.Cut(d.read(path), "\n")
	months := map[string][]string{}
	for row := range strings.Lines(rows) {
		month := strings.Split(row, ",")[5][:len("2010-12")]
		months[month] = append(months[month], row)
	}
	for _, month := range slices.Sorted(maps.Keys(months)) {
		first, _ := time.Parse("2006-01", month)
		d.JumpTo(first.AddDate(0, 1, 0).Add(-time.Second).Format(time.RFC3339))
		d.load("events", header+"\n"+strings.Join(months[month], "")).exits(0, fmt.Sprintf("%d rows, %[1]d applied.", len(months[month])))
	}

	// A German spreadsheet's copy of the whole file is the same orders.
	resaved := regexp.MustCompile(`(\d{4})-(\d\d)-(\d\d)T(\d\d:\d\d):00`).ReplaceAllString(replace(d.read(path), ",", ";", ".", ",", "\n", "\r\n"), "$3.$2.$1 $4")
	d.load("events", "\uFEFF"+resaved).exits(0, "18532 rows, 18532 applied.")

	totals := func(invoices []map[string]string) string {
		var sum money.Amount
		customers := map[string]bool{}
		for _, invoice := range invoices {
			sum, customers[invoice["customer_id"]] = sum.Add(money.MustParse(invoice["total"])), true
		}
		return fmt.Sprintf("%d customers, %d invoices, %s", len(customers), len(invoices), money.Currency("GBP").Format(sum))
	}
	invoices := d.records(d.export("invoices"))
	d.same("the year", totals(invoices), "4338 customers, 13054 invoices, 8911407.90")
	december := slices.DeleteFunc(invoices, func(invoice map[string]string) bool { return invoice["month"] != "2010-12" })
	d.same("December 2010", totals(december), "885 customers, 885 invoices, 572713.89")
	d.same("postings, one for each charge", fmt.Sprint(len(d.records(d.export("journal")))), "18532")
}

func TestRealRates(t *testing.T) {
	t.Parallel()
	for _, file := range []struct {
		name, note, date, dollar string
		rates                    int
	}{
		{"eurofxref-daily.xml", "not current currencies: BGN, HRK.", "2018-06-11", "1.179", 30},
		{"eurofxref-90d.xml", "not current currencies: BGN, HRK.", "2018-06-11", "1.179", 1830},
		{"eurofxref.csv", "", "2026-04-13", "1.1684", 29},
	} {
		t.Run(file.name, func(t *testing.T) {
			path := story.DataFile(t, file.name)
			d := newDesk(t, "2026-05-01T00:00:00Z")
			counts := fmt.Sprintf("%d rows, %[1]d applied.", file.rates)
			d.importFile("rates", path).exits(0, counts, file.note)
			d.Get("/v1/rates?quote=USD&from=" + file.date).Lists(fmt.Sprintf(`{"base": "EUR", "rate": %q, "date": %q}`, file.dollar, file.date))
			before := story.All[api.Rate](d.World, "/v1/rates?limit=1000")
			d.same("rates", fmt.Sprint(len(before)), fmt.Sprint(file.rates))

			d.JumpTo("2026-05-02T00:00:00Z") // so that a rate written again would show it
			d.load("rates", utf16(replace(d.read(path), "\n", "\r\n"))).exits(0, counts)
			d.same("rates", fmt.Sprint(story.All[api.Rate](d.World, "/v1/rates?limit=1000")), fmt.Sprint(before))
		})
	}
}

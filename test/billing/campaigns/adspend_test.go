package campaigns_test

import (
	"fmt"
	"net/http"
	"testing"

	"centavo/test/story"
)

const may16 = "2019-05-16"

const owned = `"customer_id": "u"`

func TestAnAdvertisersMayAndJune(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	step := func(debt, credit, unbilled string) {
		t.Helper()
		w.Get("/v1/customers/u/status").Has(fmt.Sprintf(`{"debt": %q, "credit": %q, "unbilled_ad_spend": %q}`, debt, credit, unbilled))
		w.Balanced("u")
	}
	w.Rate("EUR ARS 50", "2019-05-01")
	w.Rate("EUR ARS 60", "2019-06-01")
	w.Customer("u", "ARS")
	w.Campaign("c", "top", "5", owned)
	w.Spend("c", "bot:p bot:p a:p b:p c:p")
	step("0.00", "0.00", "50.00")

	w.MoveTo("2019-06-01")
	w.Get("/v1/customers/u/charges").Lists(`{"event_type": "PUBLICIDAD", "category": "SERVICIOS", "campaign_id": "c", "late": false,
		"amount": "50.00", "original": {"amount": "1.00", "currency": "EUR", "rate": "50"}}`)
	step("50.00", "0.00", "0.00")
	w.Pay("p", "u", "ARS 50").Applied()
	step("0.00", "0.00", "0.00")

	w.MoveTo("2019-06-10")
	w.RefundBots(bots).Has(`{"campaigns": [{"amount": "0.40"}]}`)
	w.Get("/v1/customers/u/credit-notes").Lists(`{"amount": "20.00", "original": {"amount": "0.40", "rate": "50"}}`)
	step("0.00", "20.00", "0.00")
	w.RefundBots(bots)
	w.Spend("c", "a:p b:p c:n")
	step("0.00", "20.00", "30.00")

	w.MoveTo("2019-07-01")
	w.Get("/v1/customers/u/invoices").Lists(`{"month": "2019-05", "status": "paid", "total": "50.00", "credited": "20.00"},
		{"month": "2019-06", "status": "issued", "number": 2, "total": "30.00", "due": "10.00"}`)
	step("10.00", "0.00", "0.00")
	w.MoveTo("2019-10-01")
	step("10.00", "0.00", "0.00")
}

func TestAFinishedCampaignIsBilledAtOnceAndOnlyOnce(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.TwoWorkers)
	w.Customer("u", "EUR")
	w.Campaign("c", "top", "0.40", owned)
	w.Spend("c", "bot:p a:p")
	w.Settle()
	w.Owes("u", "0.40", "0.00")
	w.RefundBots(bots)
	w.MoveTo("2019-08-01")
	w.Get("/v1/customers/u/invoices").Lists(`{"month": "2019-05", "total": "0.40", "due": "0.20"}`)
	w.Balanced("u")
}

func TestSpendAfterTheMonthsEndWaitsForTheNextClose(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "EUR")
	w.Campaign("c", "top", "5", owned)
	w.Spend("c", "a:p bot:p")
	w.RefundBots(bots) // before any billing, so there is no credit note
	w.JumpTo("2019-06-01T00:01:00Z")
	w.Spend("c", "b:n")
	w.MoveTo("2019-07-01")
	w.Get("/v1/customers/u/invoices").Lists(`{"month": "2019-05", "total": "0.20"}, {"month": "2019-06", "total": "0.10"}`)
	w.Get("/v1/customers/u/credit-notes").Lists("")
}

func TestSpendWithNoRateWaitsWithoutBlockingTheClose(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("e", "u", "ARS 7", may16).Applied()
	w.Campaign("c", "top", "9", owned)
	w.Spend("c", "a:p")
	w.Get("/v1/customers/u/status").Has(`{"unbilled_ad_spend": "0.00", "unconverted_ad_spend": [{"amount": "0.20", "currency": "EUR"}]}`)
	w.MoveTo("2019-06-05")
	w.Get("/v1/held").Lists(`{"kind": "bill_ad_spend", "needs": {"base": "EUR", "date": "2019-05-31"}}`)
	w.Rate("EUR ARS 50", "2019-05-31")
	w.Settle()
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "issued", "total": "7.00"}, {"month": "2019-06", "total": "10.00"}`)
	w.Get("/v1/held").Lists("")
}

func TestRefundedSpendIsCreditedWhereItWasBilledAtItsOwnRateUnlessThatIsVoid(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "ARS")
	w.Campaign("c", "standard", "9", owned)
	for i, month := range []string{"05", "06", "07"} {
		w.Rate(fmt.Sprint("EUR ARS ", 100*(i+1)), "2019-"+month+"-01")
		w.MoveTo("2019-" + month + "-16")
		w.Spend("c", "bot:p a:p")
	}
	w.MoveTo("2019-08-01")
	july := w.Get("/v1/invoices?month=2019-07").Text("data.0.id")
	w.Post("/v1/invoices/"+july+"/void", "").Is(http.StatusOK)
	w.RefundBots(bots).Has(`{"campaigns": [{"amount": "0.15"}]}`)
	w.Get("/v1/customers/u/invoices").Lists(`{"total": "10.00", "credited": "5.00"}, {"total": "20.00", "credited": "10.00"}, {"status": "void", "credited": "30.00"}`)
	w.Get("/v1/customers/u/status").Has(`{"debt": "15.00", "unbilled_ad_spend": "0.00"}`)
	w.Balanced("u")
}

func TestOneCloseBillsSixtyCampaigns(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "EUR")
	story.Parallel(60, func(i int) {
		w.Campaign(fmt.Sprint(i), "standard", "1", owned)
		w.Click(fmt.Sprint(i), fmt.Sprint(i), "a").Applied()
	})
	w.MoveTo("2019-06-01")
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "issued", "total": "0.60", "line_count": 60}`)
}

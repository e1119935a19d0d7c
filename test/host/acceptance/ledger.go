package acceptance

import (
	"fmt"
	"net/http"
	"time"

	"centavo/internal/web/client"
	"centavo/test/story"
)

func foreignEvent(f *flow) {
	// A rate by hand holds until the next, so each run needs a day before every earlier run's.
	day := "2019-04-16"
	if first := f.Get("/v1/rates?base=CHF&quote=ARS&limit=1").Text("data.0.date"); first != "" {
		earliest, _ := time.Parse(time.DateOnly, first)
		day = earliest.AddDate(0, 0, -1).Format(time.DateOnly)
	}
	user := f.id("ñ 1") // an id that a path must escape
	customer := "/v1/customers/" + client.Segment(user)
	posted := f.Wait("/v1/events", story.Event(f.id("e"), user, "CHF 150.10", day)).Is(http.StatusAccepted, `{"status": "held", "code": "rate_missing"}`)
	f.Rate("CHF ARS 44.8583", day)
	f.Eventually(posted.Header.Get("Location"), `{"status": "applied", "amount": "6733.23", "currency": "ARS", "late": true}`)
	f.Get(customer + "/charges?category=MARKETPLACE&limit=5").Lists(`{"amount": "6733.23", "late": true, "original": {"amount": "150.10", "rate": "44.8583"}}`)
	f.Pay(f.id("p"), user, "CHF 150.10").Has(`{"status": "applied", "amount": "6733.23"}`)
	f.Get(customer + "/status").Has(`{"debt": "0.00", "credit": "0.00", "standing": "clear"}`)
}

func keysAndBadInput(f *flow) {
	f.As("").Get("/healthz").Has(`{"status": "ok"}`)
	f.As("").Get("/openapi.json").Has(`{"openapi": "3.1.0"}`)
	f.As("wrong").Post("/v1/clicks", `{}`).Fails(http.StatusUnauthorized, "unauthorized")
	sender := f.As(f.Post("/v1/api-keys", `{"scopes": ["ingest"]}`).Is(http.StatusCreated).Text("key"))
	sender.Get("/v1/customers").Fails(http.StatusForbidden, "forbidden")
	sender.Post("/v1/events", `{"event_id":`).Fails(http.StatusBadRequest, "invalid_json")
	sender.Post("/v1/payments", `{"user_id": 1, "amount": 1.001, "currency": "USD"}`).Invalid("amount")
	sender.Click(f.id("c"), f.id("none"), "u").Rejected("campaign_not_found")
	f.Get("/v1/clicks/batch").Fails(http.StatusNotFound, "click_not_found")
}

func clicks(f *flow) {
	campaign := "/v1/campaigns/" + f.id("c")
	f.Post("/v1/campaigns", f.fill(`{"id": "@c", "type": "standard", "budget": 1}`)).Is(http.StatusCreated, `{"status": "paused", "remaining": "1.00"}`)
	f.Click(f.id("early"), f.id("c"), "u").Rejected("campaign_paused")
	f.Post(campaign+"/activate", "").Has(`{"status": "active"}`)
	f.Wait("/v1/clicks/batch", story.Batch(story.Click(f.id("1"), f.id("c"), "u", story.Premium), `{}`, story.Click(f.id("2"), f.id("c"), "u"))).
		Has(`{"results": [{"status": "applied", "amount": "0.05"}, {"status": "invalid"}, {"status": "duplicate"}]}`)
	f.Post("/v1/clicks/batch", story.Items(120, func(i int) string {
		return story.Click(f.id(fmt.Sprint("many", i)), f.id("c"), fmt.Sprint(i), story.Premium)
	})).Is(http.StatusAccepted)
	f.Post(campaign+"/top-up", `{"amount": 1}`).Fails(http.StatusConflict, "campaign_finished") // it queues behind the clicks
	f.Get(campaign).Has(`{"status": "finished", "spent": "1.00", "clicks": {"charged": 20, "duplicate": 1, "rejected": 102}}`)
	f.Get(campaign + "/stats").Lists(`{"spent": "1.00", "clicks": {"charged": 20}}`)
}

func paymentsAndRepeats(f *flow) {
	user := f.id("u")
	f.Charge(f.id("e1"), user, "ARS 50", f.today()).Applied()
	f.Pay(f.id("p0"), user, "ARS 50.01").Rejected("payment_exceeds_debt")
	f.Pay(f.id("p1"), user, "ARS 20").Applied()
	f.Charge(f.id("e2"), user, "ARS 70", f.today()).Applied()
	f.Pay(f.id("p2"), user, "ARS 100").Applied()
	f.Pay(f.id("p2"), user, "ARS 100.00").Applied()
	f.Pay(f.id("p2"), user, "ARS 1").Fails(http.StatusConflict, "id_conflict")
	f.Get(f.fill("/v1/payments/@p2")).Has(f.fill(`{"allocations": [{"charge_id": "@e1", "amount": "30.00"}, {"charge_id": "@e2", "amount": "70.00"}]}`))
	f.Get(f.fill("/v1/audit?entity_type=payment&entity_id=@p2")).Lists(`{"action": "created", "after": {"amount": "100.00"}}`)
	f.Owes(user, "0.00", "0.00")
}

func corrections(f *flow) {
	user := f.id("u")
	f.Customer(user, "EUR")
	f.Invoice(f.id("i1"), user, "EUR 100").Is(http.StatusCreated, `{"status": "issued", "number": 1}`)
	f.Invoice(f.id("i2"), user, "EUR 30").Is(http.StatusCreated, `{"number": 2}`)
	f.Post(f.fill("/v1/invoices/@i2/void"), "").Has(`{"status": "void", "due": "0.00"}`)
	f.Pay(f.id("p"), user, "EUR 100").Applied()
	f.Post(f.fill("/v1/invoices/@i1/credit-notes"), `{"amount": 101}`).Rejected("credit_note_exceeds_invoice")
	f.Post(f.fill("/v1/invoices/@i1/credit-notes"), `{"amount": 40, "reason": "late"}`).Is(http.StatusCreated, `{"unallocated": "40.00"}`)
	f.Post(f.fill("/v1/payments/@p/refunds"), `{"amount": 41}`).Rejected("refund_exceeds_credit")
	f.Post(f.fill("/v1/payments/@p/refunds"), `{"amount": 25}`).Is(http.StatusCreated, `{"status": "completed"}`)
	f.Owes(user, "0.00", "15.00")
	f.Balanced(user)
}

func advertiser(f *flow) {
	user, since := f.id("u"), f.today()
	f.Rate("EUR ARS 50", since)
	f.Customer(user, "ARS")
	f.Campaign(f.id("c"), "standard", "10", f.fill(`"customer_id": "@u"`))
	f.Wait("/v1/clicks/batch", story.Batch(story.Click(f.id("1"), f.id("c"), f.id("bot"), story.Premium), story.Click(f.id("2"), f.id("c"), "person"))).Is(http.StatusOK)
	f.Charge(f.id("e"), user, "ARS 7", since).Applied()
	f.Get(f.fill("/v1/customers/@u/status")).Has(`{"debt": "7.00", "unbilled_ad_spend": "3.00"}`)

	f.closeMonth()
	f.Eventually(f.fill("/v1/customers/@u/invoices"), fmt.Sprintf(
		`{"data": [{"status": "issued", "number": 1, "total": "10.00", "totals_by_category": {"SERVICIOS": "3.00"}, "due_date": %q}]}`,
		f.now.AddDate(0, 0, 14).Format(time.DateOnly)))
	f.Pay(f.id("p"), user, "ARS 10").Applied()

	f.RefundBots(f.fill(`"since": "` + since + `", "user_ids": ["@bot"], "campaign_id": "@c"`)).
		Has(`{"campaigns": [{"rule": "listed_users", "clicks": 1, "amount": "0.05"}]}`)
	f.Get(f.fill("/v1/clicks/@1")).Has(`{"refunded": true}`)
	f.Owes(user, "0.00", "2.50")
}

package release_test

import (
	"fmt"
	"net/http"

	"centavo/internal/engine/queue"
	"centavo/test/story"
)

// The scenario that records a release runs from 16 May to 1 August 2019. This is
// its past. Each state that an upgrade must carry has a customer named for it.

// filesToImport holds a file of each kind. Each has a row with no id.
var filesToImport = map[string]string{
	"1-rates.csv":     "base,quote,rate,date\nUSD,ARS,44.7,2019-05-14\nUSD,ARS,44.8,2019-05-15\n",
	"2-customers.csv": "id,currency,name,email\nimported,ARS,Almacén Imaginario,imported@example.com\n,USD,Nameless Example,\n",
	"3-invoices.csv":  "id,customer_id,description,amount\nimported,imported,Design,100\nimported,imported,Print,20.50\n,imported,Postage,9.50\n",
	"4-events.csv": "event_id;user_id;event_type;amount;currency;date\nimported;imported;VENTA;10,25;ARS;15/05/2019\n" +
		";imported;ENVÍO;2,00;USD;14/05/2019\n;imported;ENVÍO;2,00;USD;14/05/2019\n",
	"5-payments.jsonl": `{"payment_id": "imported", "user_id": "imported", "amount": 30, "currency": "ARS", "metadata": {"till": 4}}` + "\n" +
		`{"user_id": "imported", "amount": 5.5, "currency": "ARS"}` + "\n",
	"6-clicks.csv": "click_id,campaign_id,user_id,at,premium\nimported,ads,reader,2019-05-16T00:00:00Z,true\n,ads,other-reader,2019-05-16T00:00:00Z,false\n",
}

func (r recorder) playMay() {
	r.configure()
	r.keepShop()
	r.runAds()
	r.mendDeadLetters()

	r.Customer("saas", "USD")
	r.Card("saas", "tok_limit_80")
	r.subscribe("saas", `"amount": 100, "strategy": "halves", "description": "Plan", "metadata": {"seats": 3}`)
	r.owing("stolen", "tok_stolen")
	r.Post("/v1/invoices/stolen/collect", "").Is(http.StatusOK)
	r.Pay("too-much", "stolen", "USD 41").Rejected("payment_exceeds_debt")
	r.advertiser("two-months", "USD")
	r.Click("two-months-person", "two-months", "person").Applied()
	r.advertiser("stale-hold", "CHF")
	r.Click("stale-hold-may", "stale-hold", "person").Applied()
	r.advertiser(queued+"ads", "USD")
	for _, user := range []string{"person", "bot-1", "bot-2", "bot-3"} {
		r.Click(queued+user, queued+"ads", user).Applied()
	}
}

func (r recorder) playJune() {
	r.MoveTo("2019-06-15")
	r.Pay("two-months-may", "two-months", "USD 10").Applied()
	r.Click("two-months-bot", "two-months", "bot").Applied()
	r.Rate("CHF USD 1.02", "2019-06-15") // too late for May's close, in time for June's
	r.Click("stale-hold-june", "stale-hold", "person").Applied()

	preview := r.RefundBots(`"since": "2019-05-01", "campaign_id": "ads", "user_ids": ["bot"], "dry_run": true`)
	r.Post("/v1/click-refunds/"+preview.Text("id")+"/confirm", "").Is(http.StatusAccepted)
	r.Post("/v1/billing-runs", "").Is(http.StatusAccepted)
	r.Settle()
	deliveries := r.endpoint() + "/deliveries"
	r.Post(deliveries+"/"+r.Get(deliveries).Text("data.0.id")+"/resend", "").Is(http.StatusOK)
}

func (r recorder) playJuly() {
	r.MoveTo("2019-07-01")
	r.subscriber(queued+"renewal", "tok_ok")

	r.MoveTo("2019-07-05")
	r.Post("/v1/invoices/"+r.Get("/v1/customers/two-months/invoices?month=2019-06").Text("data.0.id")+"/void", `{"reason": "a bot"}`).Has(`{"month": "2019-06"}`)
	for _, id := range []string{"suspended", "resumed", "paused"} {
		r.subscriber(id, "tok_decline")
	}
	r.Post("/v1/subscriptions/paused/pause", "").Is(http.StatusOK)

	r.MoveTo("2019-07-18")
	r.subscriber(queued+"grace-end", "tok_decline")

	r.MoveTo("2019-07-25")
	r.Post("/v1/subscriptions/resumed/resume", "").Is(http.StatusOK)
	r.subscriber("past-due", "tok_decline")
	r.subscriber("no-card", "")
	r.subscriber("trial", "tok_ok", `"trial_days": 14`)
	r.subscriber("cancelling", "tok_ok")
	r.Post("/v1/subscriptions/cancelling/cancel", `{"at_period_end": true}`).Is(http.StatusOK)
	r.Customer("three-lines", "EUR")
	r.Post("/v1/invoices", `{"id": "three-lines", "customer_id": "three-lines", "currency": "USD", "lines": [
		{"description": "One", "amount": 1}, {"description": "Two", "amount": 1}, {"description": "Three", "amount": 1}]}`).Is(http.StatusCreated)

	// These fall due with the month's end.
	r.advertiser("held-ads", "CAD")
	r.Click("held-ads", "held-ads", "person").Applied()
	r.owing(queued+"round", "tok_ok")
	for _, id := range []string{queued + "close", "dead-close"} {
		r.Customer(id, "USD")
		r.Charge(id, id, "USD 12", "2019-07-25").Applied()
	}
	r.MoveTo("2019-07-31T23:00:00Z")
	r.subscriber(queued+"due-date", "")
}

func (r recorder) configure() {
	r.Set(`"email_sender": "billing@example.com", "operator_email": "finance@example.com", "seller": {"name": "Example Bazaar"}`)
	r.Do(http.MethodPut, "/v1/strategies/halves", `{"steps": [100, 50], "retry_intervals": ["72h"]}`).Is(http.StatusOK)
	r.Rate("USD ARS 44.8583", "2019-05-16")
	r.Rate("EUR ARS 50", "2019-05-16")
	r.Rate("USD EUR 0.9234", "2019-07-25")
	r.Post("/v1/webhook-endpoints", `{"url": "https://hooks.example/centavo", "events": ["invoice.voided"]}`).Is(http.StatusCreated)
	endpoint := r.Post("/v1/webhook-endpoints", `{"url": "https://gone.example/centavo"}`).Is(http.StatusCreated)
	r.Do(http.MethodDelete, "/v1/webhook-endpoints/"+endpoint.Text("id"), "").Is(http.StatusOK)
	key := r.Post("/v1/api-keys", `{"name": "till", "scope": "ingest"}`).Is(http.StatusCreated)
	r.Do(http.MethodDelete, "/v1/api-keys/"+key.Text("id"), "").Is(http.StatusOK)
}

func (r recorder) keepShop() {
	r.Customer("shop", "ARS", `"name": "Ñandú Ficticio", "language": "es", "overpayment": "credit", "metadata": {"tier": 1}`)
	r.Do(http.MethodPatch, "/v1/customers/shop", `{"email": "shop@example.com"}`).Is(http.StatusOK)
	r.Card("shop", "tok_ok")
	r.Do(http.MethodDelete, "/v1/customers/shop/payment-method", "").Is(http.StatusOK)
	r.Post("/v1/customers/shop/links", "").Is(http.StatusCreated)

	// Five allocations are more than an invoice or a payment keeps on its own row.
	r.Invoice("setup", "shop", "ARS 300").Is(http.StatusCreated)
	r.Wait("/v1/payments/batch", story.Items(5, func(i int) string { return story.Payment(fmt.Sprint("part-", i), "shop", "ARS 10") })).Is(http.StatusOK)
	for i := range 4 {
		r.Invoice(fmt.Sprint("extra-", i), "shop", "ARS 25").Is(http.StatusCreated)
	}
	r.Pay("transfer", "shop", "ARS 350").Applied()

	r.Charge("sale", "shop", "USD 150.10", "2019-05-16").Applied()
	r.Charge("sale", "shop", "USD 150.11", "2019-05-16").Fails(http.StatusConflict, "id_conflict")
	r.Wait("/v1/events/batch", story.Batch(story.Event("batched", "shop", "ARS 8", "2019-05-16"), `{"event_id": "invalid"}`)).Is(http.StatusOK)
	nameless := `{"user_id": "shop", "amount": 1, "currency": "ARS"}`
	r.Wait("/v1/payments", nameless, "Idempotency-Key", "known-by-its-key").Applied()
	r.Wait("/v1/payments/batch", story.Batch(nameless, nameless), "Idempotency-Key", "known-by-their-key").Is(http.StatusOK)
	r.Invoice("mistake", "shop", "ARS 7").Is(http.StatusCreated)
	r.Post("/v1/invoices/mistake/void", `{"reason": "a mistake"}`).Is(http.StatusOK)
	r.Post("/v1/invoices/setup/credit-notes", `{"amount": 50, "reason": "late"}`).Is(http.StatusCreated)

	r.Customer("ahead", "ARS", `"overpayment": "credit"`)
	r.Pay("advance", "ahead", "ARS 500").Applied()
	r.Post("/v1/payments/advance/refunds", `{"amount": 100}`).Is(http.StatusCreated)
	r.Post("/v1/payments/advance/refunds", `{"amount": 401}`).Is(http.StatusUnprocessableEntity)
}

func (r recorder) runAds() {
	r.Campaign("ads", "top", "2", `"customer_id": "shop"`)
	r.Click("click", "ads", "person", story.Premium).Applied()
	r.Click("click-again", "ads", "person", story.Premium).Has(`{"status": "duplicate"}`)
	r.Wait("/v1/clicks/batch", story.Batch(story.Click("click-bot", "ads", "bot"), story.Click("click-nowhere", "nowhere", "bot"))).Is(http.StatusOK)
	r.Post("/v1/campaigns/ads/top-up", `{"amount": 48}`).Is(http.StatusOK)
	r.Campaign("idle", "demo", "1")
	r.Post("/v1/campaigns/idle/pause", "").Is(http.StatusOK)
}

func (r recorder) mendDeadLetters() {
	r.refusing("customer/shop", func() { r.Charge("redriven", "shop", "ARS 5", "2019-05-16").Is(http.StatusAccepted) })
	redrive(r.World)
	r.send(queue.Clicks, queue.Message{Group: "discarded", Body: "not a message"})
	r.Settle()
	r.Do(http.MethodDelete, "/v1/dead-letters/"+r.Get("/v1/dead-letters").Text("data.0.id"), "").Is(http.StatusOK)
}

// cardholder makes a customer in USD, with a card unless the token is empty.
func (r recorder) cardholder(id, token string) {
	r.Customer(id, "USD", fmt.Sprintf(`"email": "%s@example.com"`, id))
	if token != "" {
		r.Card(id, token)
	}
}

// owing makes a customer and an invoice of USD 40, under one id.
func (r recorder) owing(id, token string) {
	r.cardholder(id, token)
	r.Invoice(id, id, "USD 40").Is(http.StatusCreated)
}

// subscriber makes a customer and a subscription of USD 30 a month, under one id.
func (r recorder) subscriber(id, token string, more ...string) {
	r.cardholder(id, token)
	r.subscribe(id, append(more, `"amount": 30`)...)
	r.Settle()
}

func (r recorder) subscribe(id string, members ...string) {
	r.Post("/v1/subscriptions", story.Object(append(members, fmt.Sprintf(`"id": %q, "customer_id": %q`, id, id))...)).Is(http.StatusCreated)
}

// advertiser makes a customer in USD and a campaign at 10 a click, under one id.
func (r recorder) advertiser(id, currency string) {
	r.Customer(id, "USD")
	r.Campaign(id, "standard", "1000", fmt.Sprintf(`"customer_id": %q, "currency": %q, "prices": {"normal": 10, "premium": 20}`, id, currency))
}

func (r recorder) endpoint() string {
	return "/v1/webhook-endpoints/" + r.Get("/v1/webhook-endpoints").Text("data.0.id")
}

package acceptance

import (
	"net/http"
	"time"
)

func (f *flow) wait(d time.Duration) { f.now = f.MoveTo(f.now.Add(d).Format(time.RFC3339)) }

func monthIsCollected(f *flow) {
	user := f.id("u")
	invoice := "/v1/invoices/" + f.Charge(f.id("e"), user, "ARS 120", f.today()).Applied().Text("invoice_id")
	f.Card(user, "tok_ok")
	f.closeMonth()
	f.Eventually(invoice, `{"status": "paid", "number": 1, "collection_status": "collected"}`)
	f.Attempts(user, "120.00✓")
	f.Settle()
	f.Get("/v1/billing-runs/run_" + f.today()).Has(`{"trigger": "schedule", "status": "done", "results": {"collected": {"totals": {"ARS": "120.00"}}}}`)
	f.Post("/v1/billing-runs", "").Is(http.StatusAccepted)
	f.Settle()
	f.Attempts(user, "120.00✓")
}

func lostReply(f *flow) {
	user := f.id("u")
	f.Customer(user, "USD")
	f.Card(user, "tok_lost_reply")
	f.Invoice(f.id("i"), user, "USD 30").Is(http.StatusCreated)
	f.Post(f.fill("/v1/invoices/@i/collect"), "") // unless it is the billing day, and that has begun
	f.Settle()
	f.Attempts(user, "30.00?")
	f.Pay(f.id("p"), user, "USD 10").Applied()
	f.wait(5 * time.Minute)
	f.Owes(user, "0.00", "10.00")
	payment := f.Get("/v1/attempts?customer_id=" + user).Lists(`{"status": "completed"}`).Text("data.0.payment_id")
	refund := f.Post("/v1/payments/"+payment+"/refunds", `{"amount": 10}`).Is(http.StatusCreated, `{"status": "pending"}`)
	f.Eventually("/v1/refunds/"+refund.Text("id"), `{"status": "completed"}`)
	f.Owes(user, "0.00", "0.00")
}

// partialRenewal needs a Centavo that can reach this machine's loopback.
func partialRenewal(f *flow) {
	user := f.id("u")
	receiver := f.Receiver(`"events": ["invoice.partially_paid", "subscription.*"]`)
	f.Set(`"email_sender": "billing@example.com"`)
	f.Customer(user, "USD", `"email": "customer@example.com"`)
	f.Card(user, "tok_limit_160")
	f.Post("/v1/subscriptions", f.fill(`{"id": "@s", "customer_id": "@u", "amount": 100, "interval": "week"}`)).Is(http.StatusCreated, `{"billing_cycle": 1}`)
	f.wait(7 * 24 * time.Hour)
	f.Attempts(user, "100.00✓ 100.00✗ 75.00✗ 50.00✓")
	receiver.Got("invoice.partially_paid", f.fill(`{"subscription_id": "@s", "total": "100.00", "due": "50.00"}`))
	receiver.Got("subscription.past_due", f.fill(`{"id": "@s", "billing_cycle": 2}`))
	f.Get("/v1/emails?status=pending").Lists("")
	f.Get("/v1/emails?limit=1").Lists(`{"to": "customer@example.com", "type": "partial_payment", "status": "delivered"}`)

	f.Post(f.fill("/v1/subscriptions/@s/cancel"), "").Has(`{"status": "cancelled"}`)
	f.Pay(f.id("p"), user, "USD 50").Applied()
	f.Settle()
	f.Do(http.MethodDelete, receiver.Path, "").Is(http.StatusOK)
}

package invoices_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

func TestThreeForeignLinesArePaidByTheirTotal(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "EUR")
	w.Rate("USD EUR 0.9234", may16)
	w.Post("/v1/invoices", `{"id": "i", "customer_id": "u", "currency": "USD", "lines": [
		{"description": "One", "amount": 1}, {"description": "Two", "amount": 1}, {"description": "Three", "amount": 1}]}`).Is(http.StatusCreated, `{"total": "2.77"}`)
	w.Get("/v1/invoices/i/lines").Lists(`{"amount": "0.93", "original": {"amount": "1.00"}}, {"amount": "0.92"}, {"amount": "0.92"}`)
	w.Pay("p", "u", "USD 3").Applied()
	w.Owes("u", "0.00", "0.00")
	w.Balanced("u")
	w.Verified()
}

func TestLinesWorthLessThanACentEachStillAddUp(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "EUR")
	w.Rate("EUR ARS 250", may16)
	w.Post("/v1/invoices", `{"id": "i", "customer_id": "u", "currency": "ARS", "lines": [
		{"description": "One", "amount": 1}, {"description": "Two", "amount": 1.2}, {"description": "Three", "amount": 1}]}`).Is(http.StatusCreated, `{"total": "0.01"}`)
	w.Get("/v1/invoices/i/lines").Lists(`{"amount": "0.00"}, {"amount": "0.01"}, {"amount": "0.00"}`)
	w.Pay("p", "u", "ARS 2.50").Applied()
	w.Owes("u", "0.00", "0.00")
	w.Balanced("u")
	w.Verified()
}

func TestWhatComesToTooMuchIsRejected(t *testing.T) {
	t.Parallel()
	for name, book := range map[string]func(w *story.World, money string) story.Reply{
		"an event":   func(w *story.World, money string) story.Reply { return w.Charge(money, "u", money, may16) },
		"a payment":  func(w *story.World, money string) story.Reply { return w.Pay(money, "u", money) },
		"an invoice": func(w *story.World, money string) story.Reply { return w.Invoice(money, "u", money) },
		"a subscription": func(w *story.World, money string) story.Reply {
			return w.Post("/v1/subscriptions", story.Object(`"customer_id": "u"`, story.Sum(money)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := story.New(t)
			w.Customer("u", "ARS", creditPolicy)
			w.Rate("USD ARS 1000", may16)
			book(w, "USD 900000000000").Rejected("amount_too_large")
			book(w, "USD 1000000000").Rejected("amount_too_large")
			w.Settle()
			w.Owes("u", "0.00", "0.00")
			w.Get("/v1/subscriptions").Lists("")
			if most := book(w, "USD 999999999.99"); most.Status != http.StatusOK && most.Status != http.StatusCreated {
				t.Fatalf("a cent less was answered %d: %s", most.Status, most.Body)
			}
			w.Balanced("u")
			w.Verified()
		})
	}
}

func TestAnInvoiceWhoseLinesAddUpToTooMuchIsRejected(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "ARS")
	w.Post("/v1/invoices", `{"customer_id": "u", "lines": [{"description": "One", "amount": 5e11}, {"description": "Two", "amount": 5e11}]}`).Rejected("amount_too_large")
	w.Invoice("i", "u", "ARS 1").Is(http.StatusCreated, `{"number": 1}`)
	w.Balanced("u")
	w.Verified()
}

func TestWhatWasHeldAndComesToTooMuchIsRejectedAndHoldsNothingUp(t *testing.T) {
	t.Parallel()
	w := story.Owing(t, "tok_ok")
	event, payment := w.Charge("e", "u", "EUR 900000000000", may16).Held(), w.Pay("p", "u", "EUR 900000000000").Held()
	behind := w.Pay("behind", "u", "USD 101").Held()
	w.MoveTo("2019-06-02")
	w.Rate("EUR USD 1000", may16)
	w.Settle()
	event.Follow().Has(`{"status": "rejected", "code": "amount_too_large"}`)
	payment.Follow().Has(`{"status": "rejected", "code": "amount_too_large"}`)
	behind.Follow().Has(`{"status": "rejected", "code": "payment_exceeds_debt"}`)
	w.Attempts("u", "100.00✓")
	w.Balanced("u")
	w.Verified()
}

func TestARenewalThatComesToTooMuchWaitsForItsRateToBeCorrected(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "USD")
	w.Card("u", "tok_ok")
	w.Rate("EUR USD 1.1", may16)
	w.Rate("EUR USD 120000000000", "2019-06-01")
	w.Post("/v1/subscriptions", `{"id": "s", "customer_id": "u", "amount": 10, "currency": "EUR"}`).Is(http.StatusCreated)
	w.MoveTo("2019-07-20")
	w.Attempts("u", "11.00✓")
	w.Get("/v1/held").Lists(`{"kind": "renew_subscription", "needs": {"date": "2019-06-16"}}`)
	w.Rate("EUR USD 1.2", "2019-06-01")
	w.Settle()
	w.Attempts("u", "11.00✓ 12.00✓ 12.00✓")
	w.Get("/v1/held").Lists("")
	w.Balanced("u")
	w.Verified()
}

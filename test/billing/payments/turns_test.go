package payments_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

const (
	isHeld      = `{"status": "held"}`
	exceedsDebt = `{"status": "rejected", "code": "payment_exceeds_debt"}`
	withdrawn   = `{"status": "rejected", "code": "withdrawn"}`
)

// owing92 returns a world on 16 May in which u owes EUR 92 on the invoice i, and has no card.
func owing92(t *testing.T, options ...story.Option) *story.World {
	w := story.New(t, options...)
	w.Customer("u", "EUR")
	w.Invoice("i", "u", "EUR 92").Is(http.StatusCreated)
	return w
}

// ends checks u's debt and credit once all that is due is done, that nothing is held, and the books.
func ends(w *story.World, debt, credit string) {
	w.T.Helper()
	w.Settle()
	w.Owes("u", debt, credit)
	w.Get("/v1/held").Lists("")
	w.Balanced("u")
	w.Verified()
}

func TestAHeldPaymentIsCreditIfSomethingLaterSettledItsDebt(t *testing.T) {
	t.Parallel()
	for name, settle := range map[string]func(*story.World){
		"a payment":     func(w *story.World) { w.Pay("later", "u", "EUR 92").Applied() },
		"a void":        func(w *story.World) { w.Post("/v1/invoices/i/void", "").Is(http.StatusOK) },
		"a credit note": func(w *story.World) { w.Post("/v1/invoices/i/credit-notes", `{"amount": 92}`).Is(http.StatusCreated) },
	} {
		t.Run(name+", while it lacks a rate", func(t *testing.T) {
			w := owing92(t)
			payment := w.Pay("p", "u", "USD 100").Held()
			w.MoveTo("2019-05-20")
			settle(w)
			w.Rate("USD EUR 0.92", may16)
			ends(w, "0.00", "92.00")
			payment.Follow().Applied()
		})
		t.Run(name+", while it is a dead letter", func(t *testing.T) {
			w := owing92(t)
			letter := w.DeadLettered("u", func() { w.Pay("p", "u", "EUR 92").Held() })
			w.MoveTo("2019-05-20")
			settle(w)
			w.Redrive(letter)
			ends(w, "0.00", "92.00")
		})
	}
}

func TestALaterChargeDoesNotMakeRoomForAHeldPayment(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	payment := w.Pay("p", "u", "USD 150").Held()
	w.MoveTo("2019-05-20")
	w.Charge("e", "u", "EUR 500", "2019-05-20").Applied()
	w.Rate("USD EUR 0.92", may16)
	ends(w, "592.00", "0.00")
	payment.Follow().Has(exceedsDebt)
}

func TestAHeldPaymentKeepsThePolicyOfItsTurn(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	w.Do(http.MethodPatch, "/v1/customers/u", story.Object(creditPolicy)).Is(http.StatusOK)
	w.Pay("p", "u", "USD 200").Held()
	w.Do(http.MethodPatch, "/v1/customers/u", `{"overpayment": "reject"}`).Is(http.StatusOK)
	w.Rate("USD EUR 0.92", may16)
	ends(w, "0.00", "92.00")
}

func TestOfTwoHeldPaymentsOfOneDebtTheSecondIsRejected(t *testing.T) {
	t.Parallel()
	w := owing92(t, story.TwoWorkers)
	first, second := w.Pay("first", "u", "USD 100").Held(), w.Pay("second", "u", "USD 100").Held()
	w.MoveTo("2019-05-17")
	w.Rate("USD EUR 0.92", may16)
	ends(w, "0.00", "0.00")
	first.Follow().Applied()
	second.Follow().Has(exceedsDebt)
}

func TestADeadLetteredPaymentIsNotLetOffByWhatWasPaidBeforeIt(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	w.Pay("before", "u", "EUR 50").Applied()
	w.MoveTo("2019-05-17")
	w.Redrive(w.DeadLettered("u", func() { w.Pay("p", "u", "EUR 92").Held() }))
	w.Get("/v1/payments/p").Has(exceedsDebt)
	ends(w, "42.00", "0.00")
}

func TestAPaymentWaitsForItsDeadLetteredEvent(t *testing.T) {
	t.Parallel()
	for name, known := range map[string]bool{"of a known customer": true, "of a new customer": false} {
		t.Run(name, func(t *testing.T) {
			w := story.New(t)
			if known {
				w.Customer("u", "ARS")
			}
			letter := w.DeadLettered("u", func() { w.Charge("e", "u", "ARS 100", may16).Held() })
			payment := w.Pay("p", "u", "ARS 100").Held()
			w.MoveTo("2019-06-10")
			payment.Follow().Has(isHeld)
			w.Redrive(letter)
			payment.Follow().Applied()
			ends(w, "0.00", "0.00")
		})
	}
}

func TestAPaymentWaitsOnWhenItsRedrivenEventLacksARate(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	letter := w.DeadLettered("u", func() { w.Charge("e", "u", "USD 100", may16).Held() })
	payment := w.Pay("p", "u", "EUR 184").Held()
	w.Redrive(letter)
	payment.Follow().Has(isHeld)
	w.Rate("USD EUR 0.92", may16)
	ends(w, "0.00", "0.00")
}

func TestAPaymentWaitsOnlyForTheEventsBeforeIt(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	w.Charge("before", "u", "USD 100", may16).Held()
	fits, tooMuch := w.Pay("fits", "u", "EUR 100").Held(), w.Pay("too much", "u", "EUR 93").Held()
	w.Charge("after", "u", "GBP 100", may16).Held()
	w.Rate("USD EUR 0.92", may16)
	w.Settle()
	fits.Follow().Applied()
	tooMuch.Follow().Has(exceedsDebt)
	w.Rate("GBP EUR 1", may16)
	ends(w, "184.00", "0.00")
}

func Test150HeldPaymentsAreJudgedInOrder(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	id := func(i int) string { return string(rune('一' + i)) }
	w.Wait("/v1/payments/batch", story.Items(150, func(i int) string { return story.Payment(id(i), "u", "USD 2") })).Is(http.StatusAccepted)
	w.MoveTo("2019-05-17")
	w.Rate("USD EUR 0.5", may16)
	ends(w, "0.00", "0.00")
	w.Get("/v1/payments/" + id(91)).Applied()
	w.Get("/v1/payments/" + id(92)).Has(exceedsDebt)
}

func TestAPaymentSettlesAnOverdueSubscriptionBeforeAnOlderDraft(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.At("2024-01-02"))
	w.Customer("u", "USD")
	w.Charge("e", "u", "USD 50", "2024-01-02").Applied()
	w.MoveTo("2024-01-05")
	w.Post("/v1/subscriptions", `{"id": "s", "customer_id": "u", "amount": 29}`).Is(http.StatusCreated)
	w.MoveTo("2024-01-10")
	w.Pay("p", "u", "USD 29").Applied()
	w.MoveTo("2024-01-25")
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "draft", "due": "50.00"}, {"kind": "subscription", "status": "paid"}`)
	w.Get("/v1/subscriptions/s").Has(`{"status": "active"}`)
	ends(w, "50.00", "0.00")
}

func TestAPaymentReachesADraftOnlyAfter120IssuedInvoices(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("e", "u", "ARS 50", may16).Applied()
	for i := range 120 {
		w.Invoice(string(rune('一'+i)), "u", "ARS 1").Is(http.StatusCreated)
	}
	w.Pay("most", "u", "ARS 119.50").Applied()
	w.Settle()
	w.Get("/v1/customers/u/invoices?status=draft").Lists(`{"due": "50.00"}`)
	w.Get("/v1/invoices/" + string(rune('一'+119))).Has(`{"due": "0.50"}`)
	w.Pay("more", "u", "ARS 10.50").Applied()
	w.Get("/v1/customers/u/invoices?status=draft").Lists(`{"due": "40.00"}`)
	ends(w, "40.00", "0.00")
}

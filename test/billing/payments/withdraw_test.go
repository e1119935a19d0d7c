package payments_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

func withdraw(w *story.World, id string, headers ...string) story.Reply {
	w.T.Helper()
	return w.Do(http.MethodDelete, "/v1/held/"+id, "", headers...)
}

func TestAnEventInAMistypedCurrencyIsWithdrawnForGood(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	event := w.Charge("e", "u", "UZS 100", may16).Held()
	w.MoveTo("2019-05-20")
	withdraw(w, "e").Has(`{"id": "e", "kind": "event", "status": "rejected", "code": "withdrawn"}`)
	event.Follow().Has(withdrawn)
	w.Get("/v1/audit?entity_type=event&entity_id=e").Lists(`{"before": {"status": "held"}, "after": {"status": "rejected", "code": "withdrawn"}, "created_at": "2019-05-20T00:00:00Z"}`)
	w.Get("/v1/held").Lists("")

	w.Rate("UZS EUR 0.0001", may16)
	w.Charge("e", "u", "UZS 100", may16).Rejected("withdrawn")
	w.Charge("e", "u", "EUR 100", may16).Fails(http.StatusConflict, "id_conflict")
	w.Pay("p", "u", "EUR 93").Rejected("payment_exceeds_debt") // it waits for nothing
	ends(w, "92.00", "0.00")
}

func TestWithdrawingTwiceWithdrawsOnce(t *testing.T) {
	t.Parallel()
	w := owing92(t, story.TwoWorkers)
	w.Charge("mistake", "u", "UZS 100", may16).Held()
	w.Charge("sale", "u", "USD 100", may16).Held()
	payment := w.Pay("p", "u", "EUR 184").Held()
	for range 2 {
		withdraw(w, "mistake", "Idempotency-Key", "once").Has(withdrawn)
	}
	withdraw(w, "mistake").Fails(http.StatusConflict, "not_held")
	w.Settle()
	w.Get("/v1/audit?entity_type=event&entity_id=mistake").Lists(`{}`)
	payment.Follow().Has(isHeld)
	w.Rate("USD EUR 0.92", may16)
	ends(w, "0.00", "0.00")
}

func TestOnlyWhatIsHeldCanBeWithdrawn(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	w.Charge("booked", "u", "EUR 8", may16).Applied()
	withdraw(w, "booked").Fails(http.StatusConflict, "not_held")
	withdraw(w, "unknown").Is(http.StatusNotFound)
	w.Charge("1", "u", "USD 100", may16).Held()
	w.Pay("1", "u", "USD 50").Held()
	withdraw(w, "1").Invalid("kind")
	w.As(w.Post("/v1/api-keys", `{"scope": "ingest"}`).Text("key")).Do(http.MethodDelete, "/v1/held/1?kind=payment", "").Is(http.StatusForbidden)
	withdraw(w, "1?kind=payment").Has(`{"kind": "payment"}`)
	w.Rate("USD EUR 0.92", may16)
	ends(w, "192.00", "0.00")
}

func TestThePaymentBehindAWithdrawnEventIsJudgedAtOnce(t *testing.T) {
	t.Parallel()
	rateless := func(w *story.World) string { w.Charge("e", "u", "UZS 100", may16).Held(); return "" }
	dead := func(w *story.World) string {
		return w.DeadLettered("u", func() { w.Charge("e", "u", "EUR 100", may16).Held() })
	}
	for name, c := range map[string]struct {
		hold           func(*story.World) string
		discard, later bool
	}{
		"it lacked a rate":                      {hold: rateless},
		"it lacked a rate, as a later one does": {hold: rateless, later: true},
		"it was dead":                           {hold: dead},
		"it was dead, and a later one is held":  {hold: dead, later: true},
		"it is discarded":                       {hold: dead, discard: true},
	} {
		t.Run(name, func(t *testing.T) {
			w := owing92(t)
			letter := c.hold(w)
			payment := w.Pay("p", "u", "EUR 192").Held()
			if c.later {
				w.Charge("later", "u", "GBP 100", may16).Held()
			}
			if c.discard {
				w.Do(http.MethodDelete, letter, "").Is(http.StatusOK)
			} else {
				withdraw(w, "e").Has(withdrawn)
			}
			w.Settle()
			payment.Follow().Has(exceedsDebt)
			if c.later {
				withdraw(w, "later").Has(withdrawn)
			}
			ends(w, "92.00", "0.00")
		})
	}
}

func TestAWithdrawnPaymentIsNotBookedByARedrive(t *testing.T) {
	t.Parallel()
	w := owing92(t)
	receiver := w.Receiver(`"events": ["payment.rejected"]`)
	letter := w.DeadLettered("u", func() { w.Pay("p", "u", "EUR 92").Held() })
	withdraw(w, "p").Has(withdrawn)
	w.Redrive(letter)
	w.Get("/v1/payments/p").Has(withdrawn)
	receiver.Got("payment.rejected", `{"id": "p", "code": "withdrawn"}`)
	ends(w, "92.00", "0.00")
}

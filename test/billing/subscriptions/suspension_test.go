package subscriptions_test

import (
	"fmt"
	"net/http"
	"testing"

	"centavo/internal/web/api"
	"centavo/test/story"
)

// twoWeeksOverdue returns a world on 16 January, in which s was suspended the day before.
func twoWeeksOverdue(t *testing.T) *story.World {
	w := onPlan(t, weekly, "tok_stolen", "")
	w.MoveTo("2024-01-16")
	stands(w, suspended, 2)
	return w
}

func TestASuspensionEndsOnlyWhenAllThatIsOverdueIsPaid(t *testing.T) {
	t.Parallel()
	w := twoWeeksOverdue(t)
	w.Pay("first week", "u", "USD 10").Applied()
	stands(w, suspended, 2)
	w.Pay("all but the minimum", "u", "USD 9.50").Applied()
	stands(w, suspended, 2)
	w.MoveTo("2024-01-18")
	w.Pay("a cent more", "u", "USD 0.01").Applied()
	stands(w, active, 3)
	periods(w, "2024-01-01 2024-01-08 2024-01-18")
	booksAgree(w)
}

func TestTheSuspensionEmailNamesAllThatIsOverdue(t *testing.T) {
	t.Parallel()
	w := twoWeeksOverdue(t)
	mailed(w, "Subscription paused", 1)
	mailed(w, "USD 20.00 is overdue. The subscription resumes as soon as that is paid.", 1)
	booksAgree(w)
}

func TestVoidingASuspendedPlansInvoiceMonthsLaterBillsNothing(t *testing.T) {
	t.Parallel()
	w := onPlan(t, monthly, "tok_decline", "")
	w.MoveTo("2024-07-10")
	tried := len(story.All[api.Attempt](w, "/v1/attempts"))
	w.Post(invoiceOf(w, 1)+"/void", "").Is(http.StatusOK)
	w.MoveTo("2024-09-10")
	stands(w, pausedByHand, 1)
	w.Owes("u", "0.00", "0.00")
	if now := len(story.All[api.Attempt](w, "/v1/attempts")); now != tried {
		t.Fatalf("the card was tried %d more times", now-tried)
	}
	w.Card("u", "tok_ok")
	stands(w, pausedByHand, 1)
	w.Post(sub+"/resume", "").Is(http.StatusOK)
	stands(w, active, 2)
	periods(w, "2024-01-01 2024-09-10")
	booksAgree(w)
}

func TestWhatSettlesTheLastOfTheDebtDecidesWhetherItResumes(t *testing.T) {
	t.Parallel()
	type step = func(*story.World)
	pay := func(amount string) step {
		return func(w *story.World) { w.Pay("p"+amount, "u", "USD "+amount).Applied() }
	}
	void := func(cycle int) step {
		return func(w *story.World) { w.Post(invoiceOf(w, cycle)+"/void", "").Is(http.StatusOK) }
	}
	credit := func(cycle int, amount string) step {
		return func(w *story.World) {
			w.Post(invoiceOf(w, cycle)+"/credit-notes", `{"amount": `+amount+`, "reason": "goodwill"}`).Is(http.StatusCreated)
		}
	}
	for name, c := range map[string]struct {
		steps   []step
		resumes bool
	}{
		"a void, then a payment":              {[]step{void(1), pay("10")}, true},
		"a payment, then a void":              {[]step{pay("10"), void(2)}, false},
		"a credit note, then a payment":       {[]step{credit(2, "4"), pay("16")}, true},
		"a payment, then a credit note":       {[]step{pay("16"), credit(2, "4")}, false},
		"a credit note to under the minimum":  {[]step{pay("10"), credit(2, "9.60")}, false},
		"the odd cents, after a credit note":  {[]step{pay("10"), credit(2, "9.60"), pay("0.40")}, false},
		"a credit note on the week that paid": {[]step{pay("10"), credit(1, "10")}, false},
		"many small payments":                 {[]step{pay("11"), pay("1.10"), pay("1.20"), pay("1.30"), pay("1.40"), pay("4")}, true},
	} {
		t.Run(name, func(t *testing.T) {
			w := twoWeeksOverdue(t)
			for _, step := range c.steps {
				step(w)
			}
			if c.resumes {
				stands(w, active, 3)
			} else {
				stands(w, pausedByHand, 2)
			}
			booksAgree(w)
		})
	}
}

func TestAPauseByHandIsNoWayRoundADefault(t *testing.T) {
	t.Parallel()
	w := onPlan(t, monthly, "tok_decline", "")
	w.MoveTo("2024-01-14")
	w.Post(sub+"/pause", "").Is(http.StatusOK)
	w.MoveTo("2024-02-10")
	stands(w, pausedByHand, 1)
	for range 2 { // nor is asking again
		w.Post(sub+"/resume", "").Has(story.Object(suspended))
		stands(w, suspended, 1)
	}
	mailed(w, "Subscription paused", 1)
	w.Card("u", "tok_ok")
	stands(w, active, 2)
	periods(w, "2024-01-01 2024-02-10")
	booksAgree(w)
}

func TestAPauseByHandIsNoWayRoundACancellation(t *testing.T) {
	t.Parallel()
	w := onPlan(t, monthly, "tok_decline", `"failure_action": "cancel"`)
	w.MoveTo("2024-01-14")
	w.Post(sub+"/pause", "").Is(http.StatusOK)
	w.MoveTo("2024-01-15")
	stands(w, cancelled, 1)
	booksAgree(w)
}

func TestResumingASuspensionWaivesItsDefaultsAndNoLaterOnes(t *testing.T) {
	t.Parallel()
	w := twoWeeksOverdue(t)
	w.Post(sub+"/resume", "").Is(http.StatusOK)
	stands(w, pastDue, 3)
	strategy(w, `"grace_period": "15d"`)
	w.MoveTo("2024-01-22T23:59:59Z")
	stands(w, pastDue, 3)
	w.MoveTo("2024-01-23") // the second week was overdue on the 16th, and not yet in default
	stands(w, suspended, 3)
	w.Pay("the second", "u", "USD 10", fmt.Sprintf(`"invoice_id": %q`, w.Get(invoiceOf(w, 2)).Text("id"))).Applied()
	w.Pay("the third", "u", "USD 10", fmt.Sprintf(`"invoice_id": %q`, w.Get(invoiceOf(w, 3)).Text("id"))).Applied()
	stands(w, suspended, 3) // the first is waived, and still overdue
	booksAgree(w)
}

func TestAWaiverOutlastsAPauseByHand(t *testing.T) {
	t.Parallel()
	w := onPlan(t, monthly, "tok_stolen", "")
	w.MoveTo("2024-01-16")
	for _, action := range []string{"resume", "pause", "resume"} {
		w.Post(sub+"/"+action, "").Is(http.StatusOK)
	}
	w.MoveTo("2024-02-14")
	stands(w, pastDue, 2)
	w.Post(sub+"/pause", "").Is(http.StatusOK)
	w.MoveTo("2024-02-16")
	w.Post(sub+"/resume", "").Has(story.Object(suspended))
	booksAgree(w)
}

func TestPausingASuspensionKeepsItFromResumingByItself(t *testing.T) {
	t.Parallel()
	w := twoWeeksOverdue(t)
	w.Post(sub+"/pause", "").Has(story.Object(pausedByHand))
	w.Pay("p", "u", "USD 20").Applied()
	w.MoveTo("2024-02-10")
	stands(w, pausedByHand, 2)
	booksAgree(w)
}

func TestASuspensionDoesNotUndoACancellationAtThePeriodsEnd(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		cancelOn, payOn, paid string
		late                  bool
	}{
		"asked before, paid in the period": {cancelOn: "2024-01-05", payOn: "2024-01-20", paid: active},
		"asked during, paid in the period": {cancelOn: "2024-01-17", payOn: "2024-01-20", paid: active},
		"paid after the period":            {cancelOn: "2024-01-05", payOn: "2024-02-10", paid: cancelled},
		"paid before a late timer":         {cancelOn: "2024-01-17", payOn: "2024-02-01T00:00:30Z", paid: cancelled, late: true},
		"asked after the period":           {cancelOn: "2024-02-05", payOn: "2024-02-10", paid: cancelled},
	} {
		t.Run(name, func(t *testing.T) {
			w := onPlan(t, monthly, "tok_stolen", "")
			w.MoveTo(c.cancelOn)
			w.Post(sub+"/cancel", `{"at_period_end": true}`).Is(http.StatusOK)
			if c.late {
				w.JumpTo(c.payOn)
			} else {
				w.MoveTo(c.payOn)
			}
			w.Pay("p", "u", "USD 10").Applied()
			stands(w, c.paid, 1)
			w.MoveTo("2024-04-01")
			stands(w, cancelled, 1)
			mailed(w, "Subscription cancelled", 0)
			booksAgree(w)
		})
	}
}

func TestOnePaymentResumes120Subscriptions(t *testing.T) {
	t.Parallel()
	const plans = 120
	w := dunning(t, "", "")
	for i := range plans {
		subscribe(w, fmt.Sprint("plan ", i, " é"), "10", monthly)
	}
	w.MoveTo("2024-02-10")
	mailed(w, "Subscription paused", plans)
	w.Pay("p", "u", "EUR 600").Held() // each is asked again when the payment is decided
	w.Rate("EUR USD 2", "2024-02-10")
	w.Settle()
	for _, s := range story.All[api.Subscription](w, "/v1/subscriptions") {
		if s.Status != "active" || s.BillingCycle != 2 {
			t.Fatalf("%s is %s at cycle %d", s.ID, s.Status, s.BillingCycle)
		}
	}
	w.Owes("u", "1200.00", "0.00")
	w.Get("/v1/dead-letters").Lists("")
	booksAgree(w)
}

func TestOnePaymentOver110WeeksResumesOnce(t *testing.T) {
	t.Parallel()
	w := onPlan(t, weekly, "", `"grace_period": "none"`)
	w.JumpTo("2026-02-03")
	w.MoveTo("2026-02-05")
	strategy(w, "")
	stands(w, suspended, 110)
	mailed(w, "USD 1,100.00 is overdue", 1)
	w.MoveTo("2026-02-20")
	w.Pay("p", "u", "USD 1100").Applied()
	stands(w, active, 111)
	w.Owes("u", "10.00", "0.00")
	mailed(w, "Subscription paused", 1)
	booksAgree(w)
}

func TestOneAttemptCollectsTwentySubscriptionsUnderTheMinimum(t *testing.T) {
	t.Parallel()
	w := dunning(t, "tok_ok", `"failure_action": "cancel"`)
	w.Receiver()
	for i := range 20 {
		subscribe(w, fmt.Sprint("small-", i), "0.02", monthly)
	}
	w.MoveTo("2024-01-20")
	subscribe(w, "s", "10", monthly)
	stands(w, active, 1)
	w.Attempts("u", "10.40✓")
	w.Get("/v1/subscriptions?status=cancelled").Lists("")
	w.Get("/v1/dead-letters").Lists("")
	booksAgree(w)
}

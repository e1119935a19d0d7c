package audit_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

// In each of these books the totals still agree with the journal.

func TestVerifyNamesAnEventThatWasChargedTwice(t *testing.T) {
	t.Parallel()
	for again, named := range map[string]string{
		may16:        `customer u: the number of charges of event "e"`,
		"2019-06-10": `customer u: the invoice in the receipt of charge "e"`,
	} {
		b := newBooks(t)
		b.Charge("e", "u", "ARS 10", may16).Applied()
		b.MoveTo(again)
		b.Verified()
		b.Alter("receipt/event/e", "", "")
		b.Charge("e", "u", "ARS 10", may16).Applied()
		b.Owes("u", "20.00", "0.00")
		b.names(named)
	}
}

func TestVerifyNamesAPaymentOrAClickThatWasBookedTwice(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	b.Customer("u", "USD", creditPolicy)
	b.Campaign("c", "top", "9")
	b.Pay("p", "u", "USD 10").Applied()
	b.Click("k", "c", "someone").Applied()
	b.MoveTo("2019-05-17")
	b.Verified()
	b.Alter("receipt/payment/p", "", "")
	b.Alter("receipt/click/k", "", "")
	b.Pay("p", "u", "USD 10").Applied()
	b.Click("k", "c", "someone").Applied()
	b.names(`customer u: the ref in the receipt of payment "p"`)
	b.names(`campaign c: the page in the receipt of click "k"`)
}

func TestVerifyNamesAdSpendThatWasBilledDouble(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	b.Customer("u", "EUR")
	b.Campaign("c", "top", "9", `"customer_id": "u"`)
	b.Spend("c", "a:p")
	b.MoveTo("2019-06-02")
	b.Verified()
	b.replace(`"0.2"`, `"0.4"`, "customer/u", "invoices/u", "charges/u", "journal/customer/u", "ad-billed/u", "ad-charges/u")
	b.Owes("u", "0.40", "0.00")
	b.names(`customer u: the billed spend of campaign "c"`)
}

func TestVerifyNamesAnAttemptThatIsNotItsPayment(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	b.Customer("u", "USD")
	b.Card("u", "tok_ok")
	b.Invoice("i", "u", "USD 10").Is(http.StatusCreated)
	b.MoveTo("2019-06-02")
	b.Verified()
	b.replace(`"Amount":"10"`, `"Amount":"99"`, "attempt/", "transfer/")
	b.replace(`"amount":"10.00"`, `"amount":"99.00"`, "journal/customer/u")
	b.Attempts("u", "99.00✓")
	b.names("customer u: the amount of attempt")
}

func TestVerifyNamesASubscriptionWithFewerInvoicesThanCycles(t *testing.T) {
	t.Parallel()
	b := books{World: story.Subscribed(t, may16, "tok_ok", "")}
	b.Verified()
	b.Alter("subscription/s", `"Cycle":1`, `"Cycle":7`)
	b.names(`customer u: the number of invoices of subscription "s"`)
}

func TestARevisionFromTheFutureExcusesNothing(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	b.Charge("e", "u", "ARS 10", may16).Applied()
	b.Verified()
	b.Alter("invoices/u", `"Total":"10"`, `"Total":"11"`)
	b.Alter("invoices/u", `"Written":1`, `"Written":99`)
	b.names("customer u: the total of invoice")
	b.names("customer u: the revision of invoice")
	b.Get("/v1/verify").Has(`{"moving": 0}`)
}

func TestVerifyNamesTwoPaymentsForOneAttempt(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	b.Customer("u", "USD")
	b.Card("u", "tok_ok")
	b.Invoice("i", "u", "USD 10").Is(http.StatusCreated)
	b.Invoice("j", "u", "USD 10").Is(http.StatusCreated)
	b.MoveTo("2019-06-02")
	attempts := b.Get("/v1/attempts")
	b.replace(attempts.Text("data.0.id"), attempts.Text("data.1.id"), "funds/u")
	b.names("customer u: the other payment for the attempt")
}

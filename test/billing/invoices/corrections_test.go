package invoices_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"centavo/internal/engine/scheduler"
	"centavo/internal/web/api"
	"centavo/test/story"
)

func TestAOneOffInvoiceIsIssuedAtOnceInAnyCurrency(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Invoice("i", "u", "USD 10").Rejected("customer_not_found")
	w.Customer("u", "ARS", creditPolicy)
	w.Invoice("i", "u", "USD 10").Rejected("rate_missing")
	w.Invoice("i", "u", "ARS 0.001").Invalid("lines[0].amount")
	w.Rate("USD ARS 44.8583", may16)
	w.Pay("p", "u", "ARS 100").Applied()
	// It is not due before 1 June, when it is collected.
	w.Invoice("i", "u", "USD 10").Is(http.StatusCreated, `{"kind": "one_off", "status": "issued", "number": 1, "total": "448.58", "due": "348.58", "due_date": "2019-06-01"}`)
	w.Get("/v1/invoices/i/lines").Lists(`{"description": "Work", "original": {"amount": "10.00", "currency": "USD"}}`)

	lines := strings.Repeat(`{"description": "`+strings.Repeat("😀", 200)+`", "amount": 1},`, 500)
	w.Post("/v1/invoices", `{"customer_id": "u", "lines": [`+strings.TrimSuffix(lines, ",")+`]}`).Is(http.StatusCreated, `{"total": "500.00", "line_count": 500}`)
	w.Balanced("u")
}

func TestCreditNotesLowerWhatIsDueAndThenBecomeCredit(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "USD")
	w.Invoice("a", "u", "USD 100").Is(http.StatusCreated)
	w.Invoice("b", "u", "USD 5").Is(http.StatusCreated)
	w.Pay("p", "u", "USD 70").Applied()
	w.Post("/v1/invoices/a/credit-notes", `{"amount": 10}`).Is(http.StatusCreated, `{"invoice_id": "a", "unallocated": "0.00"}`)
	w.Owes("u", "25.00", "0.00")
	w.Post("/v1/invoices/a/credit-notes", `{"amount": "90.01"}`).Fails(http.StatusUnprocessableEntity, "credit_note_exceeds_invoice", "amount")
	w.Post("/v1/invoices/a/credit-notes", `{"amount": 90, "reason": "returned"}`).Is(http.StatusCreated, `{"unallocated": "65.00"}`)
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "paid", "total": "100.00", "credited": "100.00"}, {"status": "paid"}`)
	w.Get("/v1/invoices/a/credit-notes").Lists(`{"amount": "10.00"}, {"reason": "returned"}`)
	w.Charge("e", "u", "USD 60", may16).Applied()
	w.Owes("u", "0.00", "5.00")
	w.Balanced("u")
}

func TestOnlyAnIssuedInvoiceWithNothingPaidCanBeVoid(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "USD")
	w.Invoice("part paid", "u", "USD 10").Is(http.StatusCreated)
	w.Invoice("i", "u", "USD 10").Is(http.StatusCreated)
	w.Pay("p", "u", "USD 1").Applied()
	w.MoveTo("2019-06-10")
	draft := w.Charge("e", "u", "USD 1", "2019-06-10").Text("invoice_id")
	w.Post("/v1/invoices/"+draft+"/void", "").Fails(http.StatusConflict, "invoice_not_issued")
	w.Post("/v1/invoices/part%20paid/void", "").Fails(http.StatusConflict, "invoice_has_payments")
	w.Post("/v1/invoices/i/credit-notes", `{"amount": 4}`).Is(http.StatusCreated)
	w.Post("/v1/invoices/i/void", `{"reason": "sent by mistake"}`).Has(`{"status": "void", "due": "0.00", "paid_at": null, "number": 2}`)
	w.Get("/v1/invoices/i/credit-notes").Lists(`{"amount": "4.00"}, {"amount": "6.00", "reason": "sent by mistake"}`)
	w.Post("/v1/invoices/i/void", "").Fails(http.StatusConflict, "invoice_void")
	w.Get("/v1/customers/u/status").Has(`{"debt": "10.00", "overdue": "9.00"}`)
}

func TestARefundCannotPassTheCreditOrThePayment(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "USD", creditPolicy)
	w.Pay("small", "u", "USD 10").Applied()
	w.Pay("large", "u", "USD 100").Applied()
	w.Charge("e", "u", "USD 50", may16).Applied()
	w.Post("/v1/payments/large/refunds", `{"amount": "60.01"}`).Rejected("refund_exceeds_credit")
	w.Post("/v1/payments/small/refunds", `{"amount": 6}`).Is(http.StatusCreated)
	w.Post("/v1/payments/small/refunds", `{"amount": 5}`).Rejected("refund_exceeds_payment")
	w.Post("/v1/payments/none/refunds", `{"amount": 5}`).Fails(http.StatusNotFound, "payment_not_found")
	w.Get("/v1/payments/small/refunds").Lists(`{"amount": "6.00", "payment_id": "small", "status": "completed"}`)
	w.Owes("u", "0.00", "54.00")
	w.Balanced("u")
}

func TestAMonthThatIsPaidCreditedAndRefundedIsNotChargedAgainByAReplay(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "EUR")
	w.Campaign("c", "top", "9", owned)
	w.Spend("c", "a:p")
	invoice := w.Charge("e", "u", "EUR 99.80", may16).Text("invoice_id")
	w.JumpTo("2019-06-01T00:05:00Z")
	closing := w.Capture(func() { w.Schedule(scheduler.CloseMonth) })
	w.Deliver(closing...)
	w.Pay("p", "u", "EUR 100").Applied()
	w.Post("/v1/invoices/"+invoice+"/credit-notes", `{"amount": 100}`).Is(http.StatusCreated)
	w.Post("/v1/payments/p/refunds", `{"amount": 100}`).Is(http.StatusCreated)
	w.Deliver(closing...)
	w.MoveTo("2019-08-01")
	w.Get("/v1/customers/u/invoices").Lists(`{"total": "100.00", "status": "paid"}`)
	w.Owes("u", "0.00", "0.00")
}

// books drives one customer at random, and keeps the balance in cents by itself.
type books struct {
	*story.World
	id                 string
	balance            int
	invoices, payments []string
}

func (b *books) step(t *rapid.T, n int, date string, rejects bool) {
	cents := rapid.IntRange(1, 3000).Draw(t, "cents")
	id, amount := fmt.Sprint(b.id, "-", n), fmt.Sprintf("%d.%02d", cents/100, cents%100)
	switch kind := rapid.IntRange(0, 6).Draw(t, "kind"); {
	case kind == 0:
		b.invoices, b.balance = append(b.invoices, b.Charge(id, b.id, "USD "+amount, date).Applied().Text("invoice_id")), b.balance+cents
	case kind == 1:
		b.invoices, b.balance = append(b.invoices, b.Invoice(id, b.id, "USD "+amount).Is(http.StatusCreated).Text("id")), b.balance+cents
	case kind <= 3 && rejects && cents > b.balance:
		b.Pay(id, b.id, "USD "+amount).Rejected("payment_exceeds_debt")
	case kind <= 3:
		var named []string
		if kind == 3 && len(b.invoices) > 0 {
			named = append(named, fmt.Sprintf(`"invoice_id": %q`, rapid.SampledFrom(b.invoices).Draw(t, "invoice")))
		}
		b.Pay(id, b.id, "USD "+amount, named...).Applied()
		b.payments, b.balance = append(b.payments, id), b.balance-cents
	case kind == 4 && len(b.invoices) > 0:
		if b.Post("/v1/invoices/"+rapid.SampledFrom(b.invoices).Draw(t, "invoice")+"/credit-notes", `{"amount": `+amount+`}`).Status == http.StatusCreated {
			b.balance -= cents
		}
	case kind == 5 && len(b.invoices) > 0:
		path := "/v1/invoices/" + rapid.SampledFrom(b.invoices).Draw(t, "invoice")
		var whole, part int
		_, _ = fmt.Sscanf(b.Get(path).Text("due"), "%d.%d", &whole, &part)
		if b.Post(path+"/void", "").Status == http.StatusOK {
			b.balance -= 100*whole + part
		}
	case kind == 6 && len(b.payments) > 0:
		if b.Post("/v1/payments/"+rapid.SampledFrom(b.payments).Draw(t, "payment")+"/refunds", `{"amount": `+amount+`}`).Status == http.StatusCreated {
			if b.balance += cents; b.balance > 0 {
				t.Fatal("a refund passed the credit")
			}
		}
	}
}

func TestTheBooksBalanceUnderAnyMixOfCorrections(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	customers, now := 0, w.Settle()
	story.Property(t, func(rt *rapid.T) {
		customers++
		b, policy := &books{World: w, id: fmt.Sprint("u", customers)}, rapid.SampledFrom([]string{"reject", "credit"}).Draw(rt, "policy")
		w.Customer(b.id, "USD", `"overpayment": "`+policy+`"`)
		issued := map[string][]string{}
		checkLines := func() {
			for _, invoice := range story.All[api.Invoice](w, "/v1/customers/"+b.id+"/invoices") {
				var lines []string
				for _, line := range story.All[api.Charge](w, "/v1/invoices/"+invoice.ID+"/lines") {
					lines = append(lines, line.ID+" "+line.Amount)
				}
				if before, known := issued[invoice.ID]; known && !slices.Equal(before, lines) {
					rt.Fatalf("the lines of %s went from %q to %q", invoice.ID, before, lines)
				}
				if invoice.Status != "draft" {
					issued[invoice.ID] = lines
				}
			}
		}
		for n := range rapid.IntRange(5, 24).Draw(rt, "steps") {
			if b.step(rt, n, now.AddDate(0, 0, -n).Format("2006-01-02"), policy == "reject"); n%8 == 7 {
				now = w.MoveTo(now.AddDate(0, 0, 20).Format("2006-01-02"))
				checkLines()
			}
		}
		cents := func(n int) string { return fmt.Sprintf("%d.%02d", max(n, 0)/100, max(n, 0)%100) }
		w.Owes(b.id, cents(b.balance), cents(-b.balance))
		w.Balanced(b.id)
		checkLines()
	})
	w.Verified()
}

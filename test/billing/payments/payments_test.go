package payments_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"centavo/internal/engine/table"
	"centavo/internal/web/api"
	"centavo/test/story"
)

const may16 = "2019-05-16"

const creditPolicy = `"overpayment": "credit"`

func TestAPaymentAboveTheDebtIsRejectedWhole(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Pay("nobody's", "u", "ARS 1").Rejected("customer_not_found")
	w.Charge("e", "u", "ARS 90", may16).Applied()
	w.Pay("p", "u", "ARS 100").Rejected("payment_exceeds_debt")
	w.Owes("u", "90.00", "0.00")
	w.Get("/v1/payments/p").Has(`{"status": "rejected", "code": "payment_exceeds_debt", "amount": "100.00"}`)
	w.Get("/v1/customers/u/payments").Lists("")
}

func TestEachSideOfAnAllocationShowsTheOther(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("c50", "u", "ARS 50", may16).Applied()
	w.Pay("p20", "u", "ARS 20").Applied()
	w.Charge("c70", "u", "ARS 70", may16).Applied()
	w.Get("/v1/customers/u/charges?status=partially_paid").Lists(`{"id": "c50", "due": "30.00"}`)
	w.MoveTo("2019-05-17")
	w.Pay("p100", "u", "ARS 100").Applied()
	w.Owes("u", "0.00", "0.00")
	w.Get("/v1/customers/u/charges").Lists(`
		{"allocations": [{"payment_id": "p20", "amount": "20.00"}, {"payment_id": "p100", "amount": "30.00"}]},
		{"allocations": [{"payment_id": "p100", "amount": "70.00"}]}`)
	w.Get("/v1/customers/u/payments?from=2019-05-17").Lists(`{"allocations": [{"charge_id": "c50", "amount": "30.00"}, {"charge_id": "c70", "amount": "70.00"}]}`)
	w.Get("/v1/customers/u/payments?to=2019-05-17").Lists(`{"id": "p20"}`)
}

func TestCreditIsUsedOldestPaymentFirst(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "ARS", creditPolicy)
	w.Pay("p30", "u", "ARS 30").Applied()
	w.Pay("p90", "u", "ARS 90").Applied()
	w.Charge("c", "u", "ARS 100", may16).Applied()
	w.Owes("u", "0.00", "20.00")
	w.Get("/v1/customers/u/payments").Lists(`{"unallocated": "0.00", "allocations": [{"amount": "30.00"}]}, {"unallocated": "20.00", "allocations": [{"amount": "70.00"}]}`)
	w.MoveTo("2019-06-01")
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "paid", "number": 1}`)
}

func TestAForeignPaymentCanAlwaysClearTheDebt(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Rate("USD ARS 44.8583", may16)
	w.Charge("1", "u", "USD 10", may16).Applied()
	w.Charge("2", "u", "USD 10", may16).Applied()
	w.Owes("u", "897.16", "0.00")
	w.Pay("more", "u", "USD 20.01").Rejected("payment_exceeds_debt")
	w.Pay("p", "u", "USD 20").Has(`{"amount": "897.17"}`)
	w.Owes("u", "0.00", "0.01")
	w.Pay("nothing is owed", "u", "USD 0.01").Rejected("payment_exceeds_debt")
}

func TestAPaymentSettlesTheInvoiceItNamesThenIssuedOnesAndThenDrafts(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("draft", "u", "ARS 10", may16).Applied()
	w.Invoice("a", "u", "ARS 10").Is(http.StatusCreated)
	w.Invoice("b", "u", "ARS 10").Is(http.StatusCreated)
	w.Pay("p", "u", "ARS 25", `"invoice_id": "b"`).Applied()
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "draft", "due": "5.00"}, {"id": "a", "due": "0.00"}, {"id": "b", "status": "paid"}`)
	w.Charge("other's", "v", "ARS 10", may16).Applied()
	w.Pay("wrong", "v", "ARS 1", `"invoice_id": "a"`).Rejected("invoice_not_found")
	w.Balanced("u")
}

func TestConcurrentPaymentsNeverPassTheDebt(t *testing.T) {
	t.Parallel()
	for _, options := range [][]story.Option{nil, {story.TwoWorkers}} {
		w := story.New(t, options...)
		w.Charge("e", "u", "ARS 100", may16).Applied()
		var applied atomic.Int32
		story.Parallel(50, func(i int) {
			if w.Pay(fmt.Sprint(i), "u", "ARS 10").Status == http.StatusOK {
				applied.Add(1)
			}
		})
		if listed := story.All[api.Payment](w, "/v1/customers/u/payments"); applied.Load() != 10 || len(listed) != 10 {
			t.Fatalf("%d payments were applied, and %d are listed", applied.Load(), len(listed))
		}
		w.Owes("u", "0.00", "0.00")
		w.Balanced("u")
	}
}

func TestOnePaymentSettles150InvoicesWithNoWrongDebtInBetween(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.At("2000-01-01"))
	for month := range 150 {
		first := time.Date(2000, time.Month(1+month), 1, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		w.MoveTo(first)
		w.Charge(first, "u", "ARS 10", first).Applied()
	}
	w.MoveTo("2013-01-01")
	w.Get("/v1/customers/u/status").Has(`{"debt": "1500.00", "overdue": "1500.00"}`)

	// The worker stalls after the payment's first commit, so readers meet the work half done.
	stalled, resume := make(chan struct{}), make(chan struct{})
	var commits atomic.Int32
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		if call.Writes != nil && commits.Add(1) == 2 {
			close(stalled)
			<-resume
		}
		return next()
	})
	payment := w.Post("/v1/payments", story.Payment("p", "u", "ARS 1495")).Is(http.StatusAccepted)
	<-stalled
	payment.Follow().Applied()
	w.Get("/v1/customers").Lists(`{"id": "u"}`)
	w.Get("/v1/customers/u/status").Has(`{"debt": "5.00", "overdue": "5.00", "credit": "0.00"}`)
	w.Get("/v1/customers/u/invoices?status=past_due").Lists(`{"number": 150, "due": "5.00"}`)
	close(resume)
	w.Settle()
	w.Pay("next", "u", "ARS 6").Rejected("payment_exceeds_debt")
	w.Balanced("u")
}

func TestOneChargeUses300Payments(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.TwoWorkers)
	w.Customer("u", "ARS", creditPolicy)
	w.Post("/v1/payments/batch", story.Items(300, func(i int) string { return story.Payment(fmt.Sprint(i), "u", "ARS 1") })).Is(http.StatusAccepted)
	w.Charge("big", "u", "ARS 299.50", may16).Applied()
	w.Owes("u", "0.00", "0.50")
	charge := w.Get("/v1/customers/u/charges").Lists(`{"due": "0.00"}`)
	w.Get("/v1/invoices/" + charge.Text("data.0.invoice_id") + "/allocations?limit=1&cursor=" + charge.Text("data.0.allocations_next_cursor")).Lists(`{"payment_id": "100"}`)
	w.Balanced("u")
}

func TestAReadNeverShowsHalfOfACommit(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "ARS")
	w.Invoice("a", "u", "ARS 10").Is(http.StatusCreated)
	w.Invoice("b", "u", "ARS 10").Is(http.StatusCreated)
	// A payment of both lands during the query, which sees it on one invoice only.
	var done atomic.Bool
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		if call.Query == nil || !strings.HasPrefix(call.Query.Partition, "invoices/") || done.Swap(true) {
			return next()
		}
		err := next()
		before := slices.Clone(call.Items)
		w.Pay("p", "u", "ARS 20").Applied()
		err = errors.Join(err, next())
		call.Items[0] = before[0]
		return err
	})
	w.Get("/v1/customers/u/invoices").Lists(`{"status": "paid"}, {"status": "paid"}`)
}

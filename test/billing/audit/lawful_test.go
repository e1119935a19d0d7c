package audit_test

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"centavo/internal/billing/audit/verify"
	"centavo/internal/engine/command"
	"centavo/internal/engine/queue"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
	"centavo/test/story"
)

func TestAOneOffInvoiceVerifiesWhetherConvertedOnceOrLineByLine(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	b.Customer("u", "EUR")
	b.Rate("USD EUR 0.9234", may16)
	b.Post("/v1/invoices", `{"id": "i", "customer_id": "u", "currency": "USD", "lines": [
		{"description": "a", "amount": 1}, {"description": "b", "amount": 1}]}`).Is(http.StatusCreated, `{"total": "1.85"}`)
	b.Verified()

	everywhere := func(first, total [2]string) {
		b.replace(first[0], first[1], "charges/u", "journal/customer/u")
		b.replace(total[0], total[1], "charges/u", "invoices/u", "customer/u")
	}
	everywhere([2]string{`"0.93"`, `"0.94"`}, [2]string{`"1.85"`, `"1.86"`})
	b.names("the converted amount of charge")
	everywhere([2]string{`"0.94"`, `"0.92"`}, [2]string{`"1.86"`, `"1.84"`}) // as format 1 booked it
	b.Verified()
}

func TestAPostponedTaskIsFound(t *testing.T) {
	t.Parallel()
	b := richBooks(t)
	env := b.Engine.Env.Env
	for _, row := range b.rows("tasks/") {
		task, err := store.Decode[command.Task](row.Data)
		if err == nil {
			err = env.Transact(t.Context(), func(ctx context.Context, u *command.Unit) error {
				return env.Postpone(ctx, u, row.Key, task.Due.At.AddDate(0, 0, 1))
			})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	b.Verified()
}

func TestSoundBooksNeedNoSearchOfTheTimersAndNoWrite(t *testing.T) {
	t.Parallel()
	b := richBooks(t)
	var holds atomic.Int32
	usage := b.Meter(b.Verified)
	b.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		switch {
		case call.Query == nil:
		case strings.HasPrefix(call.Query.Partition, "tasks/holds/"):
			holds.Add(1)
		case strings.HasPrefix(call.Query.Partition, "tasks/"):
			t.Errorf("verify searched %s", call.Query.Partition)
		}
		return next()
	})
	b.Verified()
	b.OnTable(nil)
	t.Logf("%d rows of the books took %+v", len(rowsOfTheBooks(t, b)), usage)
	// The eight shards once, and one again for the renewal that is held.
	if holds.Load() > 9 || usage.Commits > 0 {
		t.Errorf("verify read the holds %d times, and made %d commits", holds.Load(), usage.Commits)
	}
}

func TestACommitBetweenAnyTwoReadsRaisesNoAlarm(t *testing.T) {
	t.Parallel()
	moving := 0
	for before, reads := 1, 1; reads >= before; before++ {
		t.Run(fmt.Sprint("read ", before), func(t *testing.T) {
			w := story.Subscribed(t, may16, "tok_ok", "")
			w.Campaign("c", "top", "900", `"customer_id": "u"`)
			w.Spend("c", "bot:p")
			w.Charge("e", "u", "USD 9", may16).Applied()
			w.Charge("held", "u", "BRL 1", may16).Is(http.StatusAccepted)
			w.Invoice("i", "u", "USD 5").Is(http.StatusCreated)
			w.Settle()
			reads = 0
			disturbed := table.Intercept(w.Engine.Env.Table, func(_ context.Context, _ *table.Call, next func() error) error {
				if reads++; reads == before {
					w.Rate("EUR USD 1.1", may16)
					w.Do(http.MethodDelete, "/v1/held/held", "").Is(http.StatusOK)
					w.Pay("p", "u", "USD 2").Applied()
					w.Spend("c", "a:p")
					w.MoveTo("2019-06-17")
					w.RefundBots(`"since": "2019-05-16", "user_ids": ["bot"]`)
				}
				return next()
			})
			for cursor, more := "", true; more; more = cursor != "" {
				report, err := verify.Page(store.Serial(t.Context()), disturbed, calendar.Zone{}, store.Page{Limit: 10, Cursor: cursor})
				if err != nil || len(report.Differences) > 0 {
					t.Fatalf("verify found %+v (%v)", report.Differences, err)
				}
				moving, cursor = moving+report.Moving, report.Next
			}
			w.Get("/v1/verify").Has(`{"moving": 0, "differences": []}`)
		})
	}
	if moving == 0 {
		t.Error("nothing was ever reported as moving")
	}
}

// billedSpend returns books in which u was billed 0.40 for a bot's click and a person's.
func billedSpend(t *testing.T) books {
	b := newBooks(t)
	b.Customer("u", "EUR")
	b.Campaign("c", "top", "1", `"customer_id": "u"`)
	b.Spend("c", "bot:p a:p")
	b.MoveTo("2019-06-02")
	return b
}

func TestARefundThatIsNotCreditedYetNeedsItsTask(t *testing.T) {
	t.Parallel()
	b := billedSpend(t)
	b.OnQueue(func(_ context.Context, to queue.Name, messages []queue.Message, next func() []error) []error {
		if to == queue.Ledger {
			return queue.Fail(len(messages), nil)
		}
		return next()
	})
	job := b.Post("/v1/click-refunds", `{"since": "2019-05-16", "user_ids": ["bot"]}`).Is(http.StatusAccepted)
	b.Eventually(job.Header.Get("Location"), `{"status": "done"}`)
	b.Owes("u", "0.40", "0.00")
	b.Verified()
	b.rewrite(b.rows("tasks/timers", "bill_ad_spend")[0], nil)
	b.names(`customer u: the task to credit what is billed above the spend of campaign "c"`)
}

func TestAdSpendThatFormat1BilledIsVerifiedByItsSum(t *testing.T) {
	t.Parallel()
	b := billedSpend(t)
	b.replace(`,"Months":{"2019-05":"0.4"}`, "", "ad-charges/u")
	b.Verified()
	b.alterAndName("ad-billed/u", regexp.MustCompile(`"2019-05":"0.4"`), `"2019-05":"0.3"`, "the billed spend over all months")
	b.replace(`,"Months":{"2019-05":"0.4"}`, "", "ad-billed/u")
	b.Verified()
	b.alterAndName("ad-billed/u", regexp.MustCompile(`"0.4"`), `"0.3"`, "the billed spend of campaign")
	b.alterAndName("ad-billed/u", regexp.MustCompile(`"2019-05"`), `"2019-04"`, "the task to credit")
}

func TestAMovingCustomersUnchangedRowsAreStillChecked(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("e", "u", "ARS 10", may16).Applied()
	w.Alter("invoices/u", `"Written":1`, `"Written":99`)
	w.Alter("receipt/event/e", "", "")
	busy := table.Intercept(w.Engine.Env.Table, func(_ context.Context, call *table.Call, next func() error) error {
		if call.Query != nil && call.Query.Partition == "invoices/u" {
			w.Invoice("i", "u", "ARS 1").Is(http.StatusCreated)
		}
		return next()
	})
	report, err := verify.Page(store.Serial(t.Context()), busy, calendar.Zone{}, store.Page{Limit: 10})
	if found := fmt.Sprint(report.Differences); err != nil || report.Moving != 1 || len(report.Differences) != 2 ||
		!strings.Contains(found, `the receipt of charge "e"`) || !strings.Contains(found, "the revision of invoice") {
		t.Fatalf("%+v (%v)", report, err)
	}
}

package story

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"centavo/internal/engine/clock"
	"centavo/internal/engine/queue"
	"centavo/internal/web/api"
)

// maxClockCalls bounds the wait for one move of the clock, at 25 seconds a call.
const maxClockCalls = 20

// Settle waits until the queues are empty and nothing is due, and returns the time.
func (w *World) Settle() time.Time {
	w.T.Helper()
	return w.move(`{}`)
}

// Drain waits until a local world's queues are empty, without a call to its table.
func (w *World) Drain() {
	w.T.Helper()
	// Twice, since a worker may have sent to a queue that was already looked at.
	for quiet, tries := 0, 0; quiet < 2; tries++ {
		quiet++
		for _, name := range queue.Names() {
			if depth, err := w.Engine.Env.Queue.Depth(w.T.Context(), name); err != nil || depth > 0 {
				quiet = 0
			}
		}
		if time.Sleep(time.Millisecond); tries > 60_000 {
			w.T.Fatal("the queues never emptied")
		}
	}
}

// MoveTo moves the clock, and runs what falls due on the way.
func (w *World) MoveTo(now string) time.Time {
	w.T.Helper()
	return w.move(fmt.Sprintf(`{"now": %q}`, now))
}

// JumpTo moves the clock while the scheduler is down.
func (w *World) JumpTo(now string) {
	w.T.Helper()
	w.Post("/v1/test/clock", fmt.Sprintf(`{"now": %q, "jump": true}`, now)).Has(`{"idle": true}`)
}

// SetClock moves a local clock at once, whatever is queued.
func (w *World) SetClock(now string) {
	w.T.Helper()
	at, err := w.Engine.Env.Zone.ParseTime(now)
	if stopped, ok := w.Engine.Env.Clock.(*clock.Stopped); ok && err == nil {
		_, err = stopped.Forward(w.T.Context(), clock.Setting{Now: at})
	}
	if err != nil {
		w.T.Fatal(err)
	}
}

func (w *World) move(body string) time.Time {
	w.T.Helper()
	for range maxClockCalls {
		clock := Decode[struct {
			Now  time.Time
			Idle bool
		}](w.Post("/v1/test/clock", body).Is(http.StatusOK))
		if clock.Idle {
			return clock.Now
		}
	}
	w.T.Fatal("the queues never emptied")
	return time.Time{}
}

// Customer creates a customer. more holds further members of the body.
func (w *World) Customer(id, currency string, more ...string) {
	w.T.Helper()
	w.Post("/v1/customers", Object(append(more, fmt.Sprintf(`"id": %q, "currency": %q`, id, currency))...)).Is(http.StatusCreated)
}

// Set changes settings.
func (w *World) Set(members string) {
	w.T.Helper()
	w.Do(http.MethodPatch, "/v1/settings", Object(members)).Is(http.StatusOK)
}

// Rate posts a rate such as "USD ARS 44.8583".
func (w *World) Rate(rate, date string) {
	w.T.Helper()
	parts := strings.Fields(rate)
	w.Post("/v1/rates", fmt.Sprintf(`{"base": %q, "quote": %q, "rate": %q, "date": %q}`, parts[0], parts[1], parts[2], date)).Is(http.StatusCreated)
}

// Object joins members into a JSON object.
func Object(members ...string) string { return "{" + strings.Join(members, ", ") + "}" }

// Sum writes "ARS 10.00" as the members of a body.
func Sum(money string) string {
	currency, amount, _ := strings.Cut(money, " ")
	return fmt.Sprintf(`"amount": %q, "currency": %q`, amount, currency)
}

// Event returns the body of a sale.
func Event(id, customer, money, date string) string {
	return fmt.Sprintf(`{"event_id": %q, "user_id": %q, "event_type": "VENTA", %s, "date": %q}`, id, customer, Sum(money), date)
}

// Payment returns the body of a payment.
func Payment(id, customer, money string, more ...string) string {
	return Object(append(more, fmt.Sprintf(`"payment_id": %q, "user_id": %q`, id, customer), Sum(money))...)
}

// Click returns the body of a click.
func Click(id, campaign, user string, more ...string) string {
	return Object(append(more, fmt.Sprintf(`"click_id": %q, "campaign_id": %q, "user_id": %q`, id, campaign, user))...)
}

// Premium is the member that makes a click premium.
const Premium = `"premium": true`

// Items returns the body of a batch of n items.
func Items(n int, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return Batch(items...)
}

// Batch returns the body of a batch.
func Batch(items ...string) string { return `{"items": [` + strings.Join(items, ",") + `]}` }

// Charge posts a sale and waits for its outcome.
func (w *World) Charge(id, customer, money, date string) Reply {
	w.T.Helper()
	return w.Wait("/v1/events", Event(id, customer, money, date))
}

// Pay posts a payment and waits for its outcome.
func (w *World) Pay(id, customer, money string, more ...string) Reply {
	w.T.Helper()
	return w.Wait("/v1/payments", Payment(id, customer, money, more...))
}

// Click posts a click and waits for its outcome.
func (w *World) Click(id, campaign, user string, more ...string) Reply {
	w.T.Helper()
	return w.Wait("/v1/clicks", Click(id, campaign, user, more...))
}

// Applied checks that a command was applied.
func (r Reply) Applied() Reply {
	r.w.T.Helper()
	return r.Has(`{"status": "applied"}`)
}

// Rejected checks that a rule refused a command.
func (r Reply) Rejected(code string) Reply {
	r.w.T.Helper()
	return r.Fails(http.StatusUnprocessableEntity, code)
}

// Campaign creates and activates a campaign.
func (w *World) Campaign(id, kind, budget string, more ...string) {
	w.T.Helper()
	w.Post("/v1/campaigns", Object(append(more, fmt.Sprintf(`"id": %q, "type": %q, "budget": %q`, id, kind, budget))...)).Is(http.StatusCreated)
	w.Post("/v1/campaigns/"+id+"/activate", "").Has(`{"status": "active"}`)
}

// Invoice issues a one-off invoice of one line.
func (w *World) Invoice(id, customer, money string) Reply {
	w.T.Helper()
	currency, amount, _ := strings.Cut(money, " ")
	return w.Post("/v1/invoices", fmt.Sprintf(`{"id": %q, "customer_id": %q, "currency": %q, "lines": [{"description": "Work", "amount": %q}]}`,
		id, customer, currency, amount))
}

// RefundBots runs a bot refund to its end, and returns its report.
func (w *World) RefundBots(members string) Reply {
	w.T.Helper()
	job := w.Post("/v1/click-refunds", Object(members)).Is(http.StatusAccepted)
	w.Settle()
	return job.Follow().Has(`{"status": "done"}`)
}

// Card sets a customer's payment method.
func (w *World) Card(customer, token string) {
	w.T.Helper()
	w.Do(http.MethodPut, "/v1/customers/"+customer+"/payment-method", fmt.Sprintf(`{"token": %q}`, token)).Is(http.StatusOK)
}

// Attempts checks a customer's attempts, written like "100.00✗ 75.00✓ 25.00?".
func (w *World) Attempts(customer, want string) {
	w.T.Helper()
	var got []string
	for _, a := range All[api.Attempt](w, "/v1/attempts?customer_id="+customer) {
		got = append(got, a.Amount+map[string]string{"completed": "✓", "failed": "✗", "pending": "?"}[a.Status])
	}
	if strings.Join(got, " ") != strings.Join(strings.Fields(want), " ") {
		w.T.Fatalf("the attempts on %s are %s, not %s", customer, got, want)
	}
}

// Owes checks a customer's debt and credit.
func (w *World) Owes(customer, debt, credit string) {
	w.T.Helper()
	w.Get("/v1/customers/" + customer + "/status").Has(fmt.Sprintf(`{"debt": %q, "credit": %q}`, debt, credit))
}

// Spend has each user click, as "bot:p" for a premium click or "bot:n" for a normal one.
func (w *World) Spend(campaign, clicks string) {
	w.T.Helper()
	before := w.Get("/v1/campaigns/" + campaign).Text("clicks.charged")
	for i, click := range strings.Fields(clicks) {
		id := fmt.Sprint(campaign, "-", before, "-", i)
		w.Click(id, campaign, click[:len(click)-2], fmt.Sprintf(`"ad_id": %q, "premium": %t`, id, strings.HasSuffix(click, "p"))).Applied()
	}
}

// Owing returns a world on 16 May in which u has a card and an invoice i, to be collected on 1 June.
func Owing(t *testing.T, token string, options ...Option) *World {
	w := New(t, options...)
	w.Customer("u", "USD")
	w.Card("u", token)
	w.Invoice("i", "u", "USD 100").Is(http.StatusCreated, `{"collection_status": "scheduled"}`)
	return w
}

// Subscribed returns a world in which u has a card and a subscription s of USD 100.
// more holds further members of the request, each after a comma.
func Subscribed(t *testing.T, now, token, more string, options ...Option) *World {
	w := New(t, append(options, At(now))...)
	w.Customer("u", "USD")
	w.Card("u", token)
	w.Post("/v1/subscriptions", `{"id": "s", "customer_id": "u", "amount": 100`+more+`}`).Is(http.StatusCreated)
	w.Settle()
	return w
}

package simulation_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"time"

	"centavo/internal/engine/scheduler"
	"centavo/test/simulation/model"
	"centavo/test/story"
)

// posted is a request, with what the model needs to know of it.
type posted struct {
	model.Request
	path, body string
	subject    string
	click      model.Click
	status     string // that it asks a campaign for
	decided    bool
}

type botRefund struct {
	since    time.Time
	users    []string
	accepted int
}

type plan struct {
	customer string
	cents    int64
	start    time.Time
	touched  bool // it was paused or cancelled, so only its own count says how many cycles it had
}

type traffic struct {
	posted    int
	requests  map[string]*posted
	order     []*posted
	customers map[string]*model.Customer
	campaigns map[string]*model.Campaign
	owners    map[string]string
	refunds   map[string]*botRefund // by idempotency key
	started   map[string]bool       // by job and campaign
	plans     []*plan
	invoices  []*posted // applied one-off invoices
	payments  [][2]string
}

// call makes a request as a careful client does: again under the same key, until it has an answer.
func (s *simulation) call(method, path, key, body string) (status int, answer []byte) {
	for range 100 {
		s.invoke(0, func(ctx context.Context) {
			request := httptest.NewRequestWithContext(ctx, method, path, strings.NewReader(body))
			request.Header.Set("Authorization", "Bearer key")
			request.Header.Set("Idempotency-Key", key)
			recorder := httptest.NewRecorder()
			s.requesting = !strings.Contains(path, "click-refunds") && !strings.Contains(path, "billing-runs") && !strings.Contains(path, "rates")
			s.api.ServeHTTP(recorder, request)
			status, answer, s.requesting = recorder.Code, recorder.Body.Bytes(), false
		})
		if status == http.StatusInternalServerError || strings.Contains(string(answer), "invalid_request") {
			break
		}
		if status != http.StatusServiceUnavailable && !strings.Contains(string(answer), "not_queued") {
			return status, answer
		}
	}
	s.failf("%s %s %s answered %d %s", method, path, body, status, answer)
	return 0, nil
}

func get[T any](s *simulation, path string) (value T) {
	if status, answer := s.call(http.MethodGet, path, "", ""); status != http.StatusOK || json.Unmarshal(answer, &value) != nil {
		s.failf("GET %s answered %d %s", path, status, answer)
	}
	return value
}

// manage posts a request whose outcome the model does not predict.
func (s *simulation) manage(method, path, body string) {
	s.posted++
	s.call(method, path, fmt.Sprint("m", s.posted), body)
}

func (s *simulation) register(kind, subject string) *posted {
	s.posted++
	p := &posted{Request: model.Request{Kind: kind, ID: fmt.Sprint(kind, s.posted), Cents: 1 + s.rng.Int64N(3000)}, subject: subject}
	s.requests[p.ID], s.order = p, append(s.order, p)
	return p
}

func (s *simulation) post(p *posted, path, body string) {
	p.path, p.body = path, body
	s.call(http.MethodPost, path, p.ID, body)
}

func (s *simulation) one(of ...string) string { return of[s.rng.IntN(len(of))] }

func (s *simulation) customer() string { return fmt.Sprint("u", s.rng.IntN(len(s.customers))) }

func (s *simulation) campaign() string { return fmt.Sprint("c", s.rng.IntN(len(s.campaigns))) }

func (s *simulation) setUp() {
	s.traffic = traffic{
		requests: map[string]*posted{}, customers: map[string]*model.Customer{}, campaigns: map[string]*model.Campaign{},
		owners: map[string]string{}, refunds: map[string]*botRefund{}, started: map[string]bool{},
	}
	s.calm = true
	s.manage(http.MethodPatch, "/v1/settings", fmt.Sprintf(`{"billing_day": %s, "email_sender": "a@example.com", "operator_email": "b@example.com"}`, s.one("1", "1", "10", "31")))
	s.manage(http.MethodPut, "/v1/strategies/lenient", `{"failure_action": "none"}`)
	for i := range 6 {
		id := fmt.Sprint("u", i)
		s.customers[id] = model.NewCustomer(i%2 == 1)
		s.manage(http.MethodPost, "/v1/customers", fmt.Sprintf(`{"id": %q, "currency": "EUR", "email": "c@example.com", "overpayment": %q}`, id, []string{"reject", "credit"}[i%2]))
	}
	for i, kind := range []string{"standard", "top", "top", "standard", "demo"} {
		id, budget := fmt.Sprint("c", i), []int64{30, 100, 400, 5000}[s.rng.IntN(4)]
		s.campaigns[id], s.owners[id] = &model.Campaign{Type: kind, Initial: budget, Budget: budget, Status: "paused"}, s.customer()
		s.manage(http.MethodPost, "/v1/campaigns", fmt.Sprintf(`{"id": %q, "type": %q, "budget": %s, "customer_id": %q}`, id, kind, model.Text(budget), s.owners[id]))
		s.changeCampaign(id, "activate")
	}
	s.calm = false
}

func (s *simulation) run(commands int) {
	s.setUp()
	steps := []struct {
		weight int
		do     func()
	}{
		{130, s.clicks}, {170, s.event}, {150, s.payment}, {40, s.repeat}, {30, s.invoice}, {30, s.correct}, {30, s.refund},
		{25, func() { s.changeCampaign(s.campaign(), s.one("activate", "activate", "activate", "pause", "top-up")) }},
		{12, s.refundBots}, {25, s.collect}, {12, s.subscribe}, {25, s.tick}, {16, s.wait}, {6, s.redrive}, {3, s.postRate},
		{500, func() { s.deliver(0) }},
	}
	total := 0
	for _, step := range steps {
		total += step.weight
	}
	for s.posted < commands {
		s.now.At = s.now.At.Add(time.Duration(s.rng.IntN(3000)) * time.Millisecond)
		roll := s.rng.IntN(total)
		for _, step := range steps {
			if roll -= step.weight; roll < 0 {
				step.do()
				break
			}
		}
	}
}

func (s *simulation) clicks() {
	campaign := s.campaign()
	items := make([]string, 1+s.rng.IntN(5))
	for i := range items {
		p := s.register("click", campaign)
		p.click = model.Click{
			ID: p.ID, User: s.one("a", "b", "c", "bot", "bot2"), Ad: s.one("x", "y"), Premium: s.rng.IntN(3) == 0,
			At: s.now.At.Add(-time.Duration(s.rng.IntN(60)) * time.Second).Truncate(time.Second),
		}
		items[i] = story.Click(p.ID, campaign, p.click.User, fmt.Sprintf(`"ad_id": %q, "premium": %t, "at": %q`, p.click.Ad, p.click.Premium, p.click.At.Format(time.RFC3339)))
		p.path, p.body = "/v1/clicks", items[i]
	}
	s.call(http.MethodPost, "/v1/clicks/batch", "", story.Batch(items...))
}

func (s *simulation) sum(p *posted) string {
	if p.Dollars = s.rng.IntN(5) == 0; p.Dollars {
		return "USD " + model.Text(p.Cents)
	}
	return "EUR " + model.Text(p.Cents)
}

func (s *simulation) event() {
	p := s.register("event", s.customer())
	s.post(p, "/v1/events", story.Event(p.ID, p.subject, s.sum(p), s.now.At.AddDate(0, 0, -s.rng.IntN(2)*s.rng.IntN(40)).Format(time.RFC3339)))
}

func (s *simulation) payment() {
	p := s.register("payment", s.customer())
	if debt := s.customers[p.subject].Balance; debt > 0 && s.rng.IntN(8) == 0 {
		p.Cents = debt + s.rng.Int64N(2) // right at the edge
	}
	s.post(p, "/v1/payments", story.Payment(p.ID, p.subject, s.sum(p)))
}

// repeat posts an earlier request again, at times with other content.
func (s *simulation) repeat() {
	p := s.order[s.rng.IntN(len(s.order))]
	body := p.body
	if s.posted++; p.decided && p.Kind == "event" {
		body = strings.Replace(body, "VENTA", s.one("VENTA", "envio"), 1)
	}
	s.call(http.MethodPost, p.path, p.ID, body)
}

func (s *simulation) invoice() {
	p := s.register("invoice", s.customer())
	p.Cents = []int64{p.Cents, p.Cents, 1 + p.Cents%40}[s.rng.IntN(3)] // some are under the provider's minimum
	s.post(p, "/v1/invoices", fmt.Sprintf(`{"id": %q, "customer_id": %q, "lines": [{"description": "x", "amount": %s}]}`, p.ID, p.subject, model.Text(p.Cents)))
}

func (s *simulation) correct() {
	if len(s.invoices) == 0 {
		return
	}
	invoice := s.invoices[s.rng.IntN(len(s.invoices))]
	p := s.register(s.one("note", "note", "void"), invoice.subject)
	if p.Target, p.Cents = invoice.ID, 1+p.Cents/2; p.Kind == "void" {
		s.post(p, "/v1/invoices/"+p.Target+"/void", "")
	} else {
		s.post(p, "/v1/invoices/"+p.Target+"/credit-notes", `{"amount": `+model.Text(p.Cents)+`}`)
	}
}

func (s *simulation) refund() {
	if len(s.payments) == 0 {
		return
	}
	payment := s.payments[s.rng.IntN(len(s.payments))]
	if i := slices.IndexFunc(s.payments, func(p [2]string) bool { return strings.HasPrefix(p[0], "pmt_") && s.customers[p[1]].Balance < 0 }); i >= 0 && s.rng.IntN(2) == 0 {
		payment = s.payments[i]
	}
	p := s.register("refund", payment[1])
	p.Target, p.Cents = payment[0], 1+p.Cents/5
	s.post(p, "/v1/payments/"+p.Target+"/refunds", `{"amount": `+model.Text(p.Cents)+`}`)
}

func (s *simulation) changeCampaign(id, action string) {
	p, body := s.register("change", id), ""
	if p.status, p.Cents = map[string]string{"activate": "active", "pause": "paused"}[action], 0; action == "top-up" {
		p.Cents, body = 35, `{"amount": 0.35}`
	}
	s.post(p, "/v1/campaigns/"+id+"/"+action, body)
}

func (s *simulation) refundBots() {
	s.posted++
	key, refund := fmt.Sprint("bots", s.posted), &botRefund{since: s.now.At.AddDate(0, 0, -s.rng.IntN(30)).Truncate(24 * time.Hour), users: []string{"bot", s.one("bot2", "a")}}
	s.refunds[key] = refund
	scope := s.one("", "", `, "dry_run": true`, fmt.Sprintf(`, "campaign_id": %q`, s.campaign()))
	if strings.Contains(scope, "dry_run") {
		refund.users = []string{"nobody"} // to the model, which is only asked what is really refunded
	}
	s.call(http.MethodPost, "/v1/click-refunds", key, fmt.Sprintf(`{"since": %q, "user_ids": ["bot", %q]%s}`, refund.since.Format(time.DateOnly), refund.users[len(refund.users)-1], scope))
}

func (s *simulation) collect() {
	switch roll := s.rng.IntN(10); {
	case roll < 4:
		s.manage(http.MethodPut, "/v1/customers/"+s.customer()+"/payment-method", fmt.Sprintf(`{"token": "card-%d"}`, s.rng.IntN(5)))
	case roll == 4:
		s.manage(http.MethodDelete, "/v1/customers/"+s.customer()+"/payment-method", "")
	case roll < 7:
		s.manage(http.MethodPost, "/v1/billing-runs", "")
	case roll < 9 && len(s.invoices) > 0:
		s.manage(http.MethodPost, "/v1/invoices/"+s.invoices[len(s.invoices)-1].ID+"/collect", "")
	default:
		for _, attempt := range get[list[item]](s, "/v1/attempts?status=pending&limit=1").Data {
			s.manage(http.MethodPost, "/v1/attempts/"+attempt.ID+"/resolve", `{"status": "failed"}`)
		}
	}
}

func (s *simulation) subscribe() {
	if n := len(s.plans); n > 2 && s.rng.IntN(2) == 0 {
		i := s.rng.IntN(n/2) * 2
		s.plans[i].touched = true
		s.manage(http.MethodPost, fmt.Sprint("/v1/subscriptions/s", i, "/", s.one("pause", "resume", "resume", "cancel")), "")
		return
	}
	p, strategy := &plan{customer: s.customer(), cents: 100 + s.rng.Int64N(2000), start: s.now.At.Truncate(time.Hour)}, "lenient"
	if p.touched = s.rng.IntN(3) == 0; p.touched {
		strategy = "subscription"
	}
	s.manage(http.MethodPost, "/v1/subscriptions", fmt.Sprintf(`{"id": "s%d", "customer_id": %q, "amount": %s, "interval": "week", "start_at": %q, "strategy": %q}`,
		len(s.plans), p.customer, model.Text(p.cents), p.start.Format(time.RFC3339), strategy))
	s.plans = append(s.plans, p)
}

func (s *simulation) postRate() {
	s.manage(http.MethodPost, "/v1/rates", fmt.Sprintf(`{"base": "USD", "quote": "EUR", "rate": "0.%d", "date": "2020-01-01"}`, model.Rate))
}

func (s *simulation) schedule(job string) {
	s.invoke(0, func(ctx context.Context) { _, _ = s.scheduler.Handle(ctx, scheduler.Trigger{Job: job}) }) // a later one makes up for a failure
}

func (s *simulation) tick() { s.schedule(s.one(scheduler.Tick, scheduler.Tick, scheduler.CloseMonth)) }

// wait lets time pass, after which old copies of messages turn up.
func (s *simulation) wait() {
	s.now.At = s.now.At.Add([]time.Duration{6 * time.Minute, 2 * time.Hour, 26 * time.Hour, 8 * 24 * time.Hour}[s.rng.IntN(4)])
	s.messages, s.delayed = append(s.messages, s.delayed...), nil
}

func (s *simulation) redrive() {
	for _, letter := range get[list[item]](s, "/v1/dead-letters").Data {
		s.call(http.MethodPost, "/v1/dead-letters/"+letter.ID+"/redrive", "r", "")
	}
}

// finish stops the faults, and gives everything time to come to rest in the next month.
func (s *simulation) finish() {
	s.calm = true
	s.postRate()
	s.wait()
	end := time.Date(s.now.At.Year(), s.now.At.Month()+2, 3, 0, 0, 0, 0, time.UTC)
	for _, at := range []time.Time{s.now.At, s.now.At.Add(26 * time.Hour), end, end, end} {
		s.now.At = at
		for range 3 {
			s.redrive()
			s.schedule(scheduler.Tick)
			for s.deliver(0) {
			}
		}
	}
}

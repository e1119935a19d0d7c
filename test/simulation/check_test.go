package simulation_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"centavo/internal/engine/table"
	"centavo/internal/web/api"
	"centavo/test/simulation/model"
)

type list[T any] struct {
	Data []T
	Next string `json:"next_cursor"`
}

type item struct{ ID string }

func all[T any](s *simulation, path string) (items []T) {
	for cursor, more := "", true; more; more = cursor != "" {
		page := get[list[T]](s, path+"limit=1000&cursor="+cursor)
		items, cursor = append(items, page.Data...), page.Next
	}
	return items
}

// row holds the few stored fields that tell the model what was committed.
type row struct {
	Status   string
	Reason   struct{ Code string }
	Accepted struct{ Tie int }
	Result   json.RawMessage
	Returned string
	First    int
	Entries  []struct {
		Postings []struct{ Debit, Credit, Amount, Record, InvoiceID string }
	}
}

// observe shows the model one commit.
func (s *simulation) observe(writes []table.Write) {
	var customer string
	var decided []*posted
	var postings []model.Posting
	for _, w := range writes {
		fmt.Fprint(s.trace, w.Key, w.Op, w.Version)
		var r row
		kind, id, _ := strings.Cut(w.Partition, "/")
		if w.Op != table.Put || !slices.Contains([]string{"receipt", "journal", "campaign", "click-refund-parts"}, kind) || json.Unmarshal(w.Data, &r) != nil {
			continue
		}
		switch last := id[strings.LastIndex(id, "/")+1:]; {
		case kind == "receipt" && r.Status != "held":
			decided = append(decided, s.noteReceipt(last, r)...)
		case kind == "campaign" && s.campaigns[id] != nil:
			s.campaigns[id].Refunded = cents(r.Returned)
		case kind == "click-refund-parts" && r.First > 0 && !s.started[id+w.Sort]:
			s.started[id+w.Sort] = true
			refund := s.refunds[id]
			s.campaigns[w.Sort].Refund(refund.since, refund.accepted, refund.users)
		case kind == "journal" && strings.HasPrefix(id, "customer/"):
			customer = last
			for _, entry := range r.Entries {
				for _, p := range entry.Postings {
					postings = append(postings, model.Posting{Debit: p.Debit, Credit: p.Credit, Record: p.Record, Invoice: p.InvoiceID, Cents: cents(p.Amount)})
					if p.Debit == "cash" && !strings.HasPrefix(p.Record, "ref_") {
						s.payments = append(s.payments, [2]string{p.Record, customer})
					}
				}
			}
		}
	}
	s.judge(customer, decided, postings)
}

func (s *simulation) noteReceipt(id string, r row) []*posted {
	if refund := s.refunds[id]; refund != nil {
		var job item
		_ = json.Unmarshal(r.Result, &job) // a job with no id is never found, which fails the run
		refund.accepted, s.refunds[job.ID] = r.Accepted.Tie, refund
	}
	p := s.requests[id]
	if p == nil {
		return nil
	}
	if p.decided {
		s.failf("%s was decided twice", id)
	}
	if p.decided, p.Outcome, p.click.Accepted = true, r.Status, r.Accepted.Tie; r.Status == "rejected" {
		p.Outcome = r.Reason.Code
	}
	if p.Kind == "invoice" {
		s.invoices = append(s.invoices, p)
	}
	return []*posted{p}
}

func (s *simulation) judge(customer string, decided []*posted, postings []model.Posting) {
	var requests []model.Request
	for _, p := range decided {
		want := p.Outcome
		switch p.Kind {
		case "click":
			want = s.campaigns[p.subject].Click(p.click)
		case "change":
			want = s.campaigns[p.subject].Change(p.status, p.Cents)
		default:
			customer, requests = p.subject, append(requests, p.Request)
		}
		if want != p.Outcome {
			s.failf("%s was %s, and should be %s", p.ID, p.Outcome, want)
		}
	}
	if customer != "" {
		if err := s.customers[customer].Commit(requests, postings); err != nil {
			s.failf("customer %s: %v", customer, err)
		}
	}
}

func (s *simulation) same(what string, got, want any) {
	s.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		s.failf("%s is %v, and should be %v", what, got, want)
	}
}

// check compares what the API shows at the end with the model's books and the bank's.
func (s *simulation) check() {
	for _, p := range s.order {
		if !p.decided {
			s.failf("%s was accepted and never decided", p.ID)
		}
	}
	for _, path := range []string{"held?", "dead-letters?", "attempts?status=pending&", "pending-refunds?"} {
		s.same("the length of "+path, len(all[item](s, "/v1/"+path)), 0)
	}
	for _, path := range []string{"click-refunds", "billing-runs"} {
		for _, job := range all[struct{ ID, Status string }](s, "/v1/"+path+"?") {
			s.same("the status of "+job.ID, job.Status, "done")
		}
	}
	billed := s.checkCampaigns()
	for i, p := range s.plans {
		cycles := get[api.Subscription](s, fmt.Sprint("/v1/subscriptions/s", i)).BillingCycle
		if billed[p.customer] += int64(cycles) * p.cents; !p.touched {
			s.same(fmt.Sprint("the cycle of s", i), cycles, 1+int(s.now.At.Sub(p.start)/(7*24*time.Hour)))
		}
	}
	for _, id := range slices.Sorted(maps.Keys(s.customers)) {
		s.checkCustomer(id, billed[id])
	}
	var completed []string
	for _, a := range all[api.Attempt](s, "/v1/attempts?status=completed&") {
		completed = append(completed, a.ID+" "+a.CustomerID+" "+a.Amount)
	}
	s.same("the list of completed attempts", slices.Sorted(slices.Values(completed)), slices.Sorted(slices.Values(s.bank.charges)))
	for cursor, more := "", true; more; more = cursor != "" {
		report := get[api.Verification](s, "/v1/verify?cursor="+cursor)
		s.same("what verify finds", report.Differences, []api.Difference{})
		cursor = report.NextCursor
	}
}

// checkCampaigns returns the ad spend of each customer.
func (s *simulation) checkCampaigns() map[string]int64 {
	spend := map[string]int64{}
	for _, id := range slices.Sorted(maps.Keys(s.campaigns)) {
		got, want := get[api.Campaign](s, "/v1/campaigns/"+id), s.campaigns[id]
		s.same("campaign "+id, []any{got.Status, got.Spent, got.Refunded, got.Clicks.Charged, got.Clicks.Duplicate, got.Clicks.Rejected},
			[]any{want.Status, model.Text(want.Spent()), model.Text(want.MustBeRefunded), want.Charged(), want.Duplicates, want.Rejected})
		spend[s.owners[id]] += want.Spent()
	}
	return spend
}

func (s *simulation) checkCustomer(id string, billed int64) {
	want, status := s.customers[id], get[api.Standing](s, "/v1/customers/"+id+"/status")
	s.same("the balance of "+id, []string{status.Debt, status.Credit}, []string{model.Text(max(want.Balance, 0)), model.Text(max(-want.Balance, 0))})
	s.same("what was billed to "+id+" for subscriptions and ads", want.Billed, billed)
	s.same("what was collected from "+id, want.Collected, s.bank.taken[id])
	s.same("what the provider returned to "+id, want.ProviderRefunds, s.bank.returned[id])
	var due int64
	for _, invoice := range all[api.Invoice](s, "/v1/customers/"+id+"/invoices?") {
		due += cents(invoice.Due)
		today := s.now.At.Format(time.DateOnly)
		if invoice.Status == "draft" && invoice.Month < today[:7] || invoice.Status == "issued" && invoice.DueDate < today ||
			!invoice.NextAttemptAt.IsZero() && invoice.NextAttemptAt.Before(s.now.At) || invoice.CollectionStatus == "processing" {
			s.failf("an invoice is stuck: %+v", invoice)
		}
	}
	s.same("what is due from "+id, model.Text(due), status.Debt)
}

package api

import (
	"context"

	"centavo/internal/billing/collections"
	"centavo/internal/billing/collections/billingrun"
	"centavo/internal/rules/fault"
	"centavo/internal/web/rest"
)

// BillingRun is a run started by hand, or the record of a day's scheduled work.
type BillingRun struct {
	ID            string              `json:"id"`
	Trigger       string              `json:"trigger" enum:"manual,schedule"`
	Status        string              `json:"status" enum:"running,done" doc:"A day's scheduled run is running whenever one of its rounds is."`
	Customers     int                 `json:"customers" doc:"How many a manual run has set out to visit so far."`
	CustomersDone int                 `json:"customers_done"`
	Results       map[string]RunTotal `json:"results" doc:"By issued, in_progress, collected, partially_collected, failed, pending, below_minimum and skipped."`
	Warning       string              `json:"warning,omitempty"`
	Stamps
}

// RunTotal counts invoices and adds up their amounts.
type RunTotal struct {
	Count  int               `json:"count"`
	Totals map[string]string `json:"totals" doc:"By currency."`
}

// Reply implements rest.Reply.
func (r BillingRun) Reply(ctx context.Context) (int, string) {
	return accepted, rest.Link(ctx, "/v1/billing-runs/"+r.ID)
}

func (s server) showRun(r billingrun.Run) BillingRun {
	shown := BillingRun{
		ID: r.ID, Trigger: "manual", Status: jobStatus(r.Done()), Customers: r.Customers, CustomersDone: r.CustomersDone,
		Results: map[string]RunTotal{}, Stamps: Stamps{r.CreatedAt, r.UpdatedAt},
	}
	if r.Scheduled {
		shown.Trigger = "schedule"
	}
	if missing := fault.As(collections.NoProvider(s.books.Provider)); missing != nil {
		shown.Warning = missing.Message
	}
	for result, total := range r.Results {
		if total.Count == 0 {
			continue
		}
		shown.Results[result] = RunTotal{Count: total.Count, Totals: map[string]string{}}
		for currency, amount := range total.Amounts {
			if !amount.IsZero() {
				shown.Results[result].Totals[string(currency)] = currency.Format(amount)
			}
		}
	}
	return shown
}

func (s server) billingRunRoutes(g rest.Group) {
	rest.Write(g, rest.Route{On: "POST /v1/billing-runs", ID: "create-billing-run", Summary: "Issue what has ended, and collect what is issued", Status: accepted},
		func(ctx context.Context, call rest.Call[rest.None, rest.None]) (BillingRun, error) {
			run, err := billingrun.Start(ctx, s.Env, call.Origin)
			return s.showRun(run), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/billing-runs", ID: "list-billing-runs", Summary: "List billing runs"},
		func(ctx context.Context, p rest.Ordered) (rest.List[BillingRun], error) {
			page, err := billingrun.List(s.Table).Read(ctx, s.Table, p.Page())
			return rest.ListOf(page, s.showRun), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/billing-runs/{id}", ID: "get-billing-run", Summary: "Read a billing run"},
		func(ctx context.Context, p rest.ByID) (BillingRun, error) {
			run, err := billingrun.Get(ctx, s.Table, p.String())
			return s.showRun(run), err
		})
}

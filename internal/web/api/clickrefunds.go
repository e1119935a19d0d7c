package api

import (
	"context"

	"centavo/internal/billing/campaigns/clickrefund"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/web/rest"
)

// inlineParts is how much of its report a job carries.
const inlineParts = 1000

// ClickRefund is a job that returns the money for bots' clicks.
type ClickRefund struct {
	ID            string           `json:"id"`
	Status        string           `json:"status" enum:"running,done"`
	Since         string           `json:"since" format:"date"`
	CampaignID    string           `json:"campaign_id,omitempty"`
	DryRun        bool             `json:"dry_run"`
	Users         int              `json:"users" doc:"How many were listed."`
	Campaigns     []CampaignRefund `json:"campaigns" doc:"The report so far. Empty in lists."`
	CampaignsNext string           `json:"campaigns_next_cursor,omitempty" doc:"Continues in /v1/click-refunds/{id}/campaigns."`
	Stamps
}

// Reply implements rest.Reply.
func (r ClickRefund) Reply(ctx context.Context) (int, string) {
	return accepted, rest.Link(ctx, "/v1/click-refunds/"+r.ID)
}

// CampaignRefund is what a bot refund returned in one campaign.
type CampaignRefund struct {
	CampaignID string `json:"campaign_id"`
	Status     string `json:"status" enum:"running,done"`
	Rule       string `json:"rule,omitempty" enum:"none,listed_users,all_users" doc:"Whose clicks are returned. Absent until that is decided."`
	Clicks     int64  `json:"clicks"`
	Amount     string `json:"amount"`
	Currency   string `json:"currency"`
}

// ClickRefundRequest starts a bot refund.
type ClickRefundRequest struct {
	Since      rest.Date `json:"since" doc:"Clicks count from the start of this day."`
	UserIDs    []rest.ID `json:"user_ids" minItems:"1" maxItems:"10000"`
	CampaignID rest.ID   `json:"campaign_id,omitempty" doc:"Default: every campaign."`
	DryRun     bool      `json:"dry_run,omitempty" doc:"Only report what would be refunded."`
}

func jobStatus(done bool) string {
	if done {
		return "done"
	}
	return "running"
}

func showClickRefund(j clickrefund.Job) ClickRefund {
	return ClickRefund{
		ID: j.ID, Status: jobStatus(j.Done()), Since: string(j.Since), CampaignID: j.CampaignID, DryRun: j.DryRun, Users: j.Users,
		Campaigns: []CampaignRefund{}, Stamps: Stamps{j.CreatedAt, j.UpdatedAt},
	}
}

func showPart(p clickrefund.Part) CampaignRefund {
	return CampaignRefund{
		CampaignID: p.CampaignID, Status: jobStatus(p.Done), Rule: string(p.Rule),
		Clicks: p.Clicks, Amount: p.Currency.Format(p.Amount), Currency: string(p.Currency),
	}
}

func (s server) clickRefundRoutes(g rest.Group) {
	rest.Write(g, rest.Route{On: "POST /v1/click-refunds", ID: "create-click-refund", Summary: "Start a bot refund", Status: accepted},
		func(ctx context.Context, call rest.Call[rest.None, ClickRefundRequest]) (ClickRefund, error) {
			request := clickrefund.Request{Since: call.Body.Since.Day, CampaignID: string(call.Body.CampaignID), DryRun: call.Body.DryRun}
			for _, user := range call.Body.UserIDs {
				request.Users = append(request.Users, string(user))
			}
			job, err := clickrefund.Start(ctx, s.Env, call.Origin, request, call.Body.Since.Key)
			return showClickRefund(job), err
		})
	rest.Write(g, rest.Route{On: "POST /v1/click-refunds/{id}/confirm", ID: "confirm-click-refund", Summary: "Carry out a dry run, as a new job", Status: accepted},
		func(ctx context.Context, call rest.Call[rest.ByID, rest.None]) (ClickRefund, error) {
			job, err := clickrefund.Confirm(ctx, s.Env, call.Origin, call.Params.String())
			return showClickRefund(job), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/click-refunds", ID: "list-click-refunds", Summary: "List bot refunds"},
		func(ctx context.Context, p rest.Ordered) (rest.List[ClickRefund], error) {
			page, err := clickrefund.Jobs(s.Table).Read(ctx, s.Table, p.Page())
			return rest.ListOf(page, showClickRefund), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/click-refunds/{id}", ID: "get-click-refund", Summary: "Read a bot refund and its report"},
		func(ctx context.Context, p rest.ByID) (ClickRefund, error) {
			return readClickRefund(ctx, s.Table, p.String(), store.Page{Limit: inlineParts})
		})
	rest.Read(g, rest.Route{On: "GET /v1/click-refunds/{id}/campaigns", ID: "list-click-refund-campaigns", Summary: "Page through a bot refund's report"},
		func(ctx context.Context, p rest.PagedByID) (rest.List[CampaignRefund], error) {
			refund, err := readClickRefund(ctx, s.Table, p.String(), p.Page())
			return rest.List[CampaignRefund]{Data: refund.Campaigns, NextCursor: refund.CampaignsNext}, err
		})
}

// readClickRefund reads the job first, so that one that is done comes with a finished report.
func readClickRefund(ctx context.Context, t table.Table, id string, page store.Page) (ClickRefund, error) {
	job, err := clickrefund.Get(ctx, t, id)
	if err != nil {
		return ClickRefund{}, err
	}
	parts, err := clickrefund.Parts(id).Read(ctx, t, page)
	shown := showClickRefund(job)
	shown.Campaigns, shown.CampaignsNext = rest.ListOf(parts, showPart).Data, parts.Next
	return shown, err
}

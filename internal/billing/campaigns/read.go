package campaigns

import (
	"context"
	"iter"
	"slices"
	"strconv"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/campaign"
	"centavo/internal/rules/fault"
)

const everyCampaign store.Index[Head] = "index/campaigns"

// maxPagesExamined bounds the work of one page of a filtered list of clicks.
const maxPagesExamined = 400

func ownedPartition(customer string) string { return store.Path("customer-campaigns", customer) }

// ReadHead returns a campaign's row.
func ReadHead(ctx context.Context, t table.Table, id string) (store.Row[Head], error) {
	row, err := store.Get[Head](ctx, t, headKey(id))
	if err == nil && !row.Found() {
		err = fault.Missing("campaign", id)
	}
	return row, err
}

// Get returns a campaign.
func Get(ctx context.Context, t table.Table, id string) (campaign.Campaign, error) {
	row, err := ReadHead(ctx, t, id)
	return row.Value.Campaign, err
}

// GetAll returns campaigns that are known to exist, in the order of their ids.
func GetAll(ctx context.Context, t table.Table, ids []string) ([]campaign.Campaign, error) {
	keys := make([]table.Key, len(ids))
	for i, id := range ids {
		keys[i] = headKey(id)
	}
	rows, err := store.GetAll[Head](ctx, t, keys)
	campaigns := make([]campaign.Campaign, len(rows))
	for i, row := range rows {
		campaigns[i] = row.Value.Campaign
	}
	return campaigns, err
}

// OwnedBy yields, in order, the ids of a customer's campaigns that sort above after.
func OwnedBy(ctx context.Context, t table.Table, customer, after string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for row, err := range store.Scan[table.Key](ctx, t, table.Query{Partition: ownedPartition(customer), From: table.After(after)}) {
			if !yield(row.Key.Sort, err) {
				return
			}
		}
	}
}

// Filter picks campaigns.
type Filter struct {
	Status     campaign.Status
	Type       campaign.Type
	CustomerID string
}

// List lists campaigns, the oldest first.
func List(t table.Table, f Filter) store.List[table.Key, Head] {
	list := everyCampaign.List(t)
	list.Filter = store.Path(string(f.Status), string(f.Type), f.CustomerID)
	list.Keep = func(h Head) bool {
		return (f.Status == "" || h.Status == f.Status) && (f.Type == "" || h.Type == f.Type) && (f.CustomerID == "" || h.CustomerID == f.CustomerID)
	}
	return list
}

// IDs lists every campaign's id, without reading the campaigns.
func IDs() store.List[table.Key, string] { return everyCampaign.IDs() }

// Days lists a campaign's tallies between two days, both included.
func Days(id string, from, to calendar.Day) store.List[Day, Day] {
	list := store.Values[Day](dayKey(id, "").Partition)
	list.From, list.To = string(from), string(to)
	return list
}

// ClickFilter picks clicks of one campaign.
type ClickFilter struct {
	Verdict campaign.Verdict
	UserID  string
}

// Clicks returns a page of a campaign's clicks, in the order in which they were counted.
func Clicks(ctx context.Context, t table.Table, head Head, f ClickFilter, page store.Page) (store.Paged[campaign.Click], error) {
	var result store.Paged[campaign.Click]
	list := []string{"clicks", head.ID, string(f.Verdict), f.UserID}
	start, err := store.OpenCursor(page.Cursor, list...)
	if err != nil {
		return result, err
	}
	first, _ := strconv.ParseInt(start.Sort, 10, 64)
	first = min(max(first, 1), head.Pages+1)
	cursor := func(n int64, skip int) string {
		return store.Position{Sort: strconv.FormatInt(n, 10), Skip: skip}.Cursor(list...)
	}
	for n, atOnce := first, int64(4); n <= head.Pages; atOnce = min(4*atOnce, table.MaxKeys) {
		if n-first >= maxPagesExamined && f != (ClickFilter{}) {
			result.Next = cursor(n, 0)
			break
		}
		rows, err := ReadPages(ctx, t, head.ID, n, min(n+atOnce-1, head.Pages))
		if err != nil {
			return result, err
		}
		for _, row := range rows {
			for i, click := range row.Value {
				if n == first && i < start.Skip || f.Verdict != "" && click.Verdict != f.Verdict || f.UserID != "" && click.UserID != f.UserID {
					continue
				}
				if len(result.Items) == page.Limit {
					result.Next = cursor(n, i)
					return result, nil
				}
				result.Items = append(result.Items, click)
			}
			n++
		}
	}
	return result, nil
}

// RefundOf returns the id of the job that refunded a click on page n, if any did.
func RefundOf(ctx context.Context, t table.Table, campaignID string, n int64, clickID string) (string, error) {
	row, err := store.Get[[]campaign.Click](ctx, t, pageKey(campaignID, n))
	if i := slices.IndexFunc(row.Value, func(c campaign.Click) bool { return c.ID == clickID }); i >= 0 {
		return row.Value[i].RefundedBy, nil
	}
	return "", err
}

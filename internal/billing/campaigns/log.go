package campaigns

import (
	"context"
	"time"

	"centavo/internal/billing/intake"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/campaign"
)

func pageKeys(id string, first, last int64) []table.Key {
	var keys []table.Key
	for n := first; n <= last; n++ {
		keys = append(keys, pageKey(id, n))
	}
	return keys
}

// FirstPageSince returns the first page of the log that can hold a charged click
// dated since or later. It is past the end if there is none.
func (h *Head) FirstPageSince(since time.Time, zone calendar.Zone) int64 {
	first, earliest := h.Pages+1, zone.Month(since.Add(-intake.MaxAhead))
	for month, page := range h.FirstPage {
		if month >= earliest {
			first = min(first, page)
		}
	}
	return first
}

// Pages returns pages first to last of the click log. The session holds them
// until its next commit.
func (s *Session) Pages(ctx context.Context, first, last int64) ([][]campaign.Click, error) {
	keys := pageKeys(s.CampaignID, first, last)
	if err := s.pages.Load(ctx, keys...); err != nil {
		return nil, err
	}
	pages := make([][]campaign.Click, len(keys))
	for i, key := range keys {
		page, err := s.pages.Require(ctx, key)
		if err != nil {
			return nil, err
		}
		pages[i] = *page
	}
	return pages, nil
}

// Return refunds a click of page n, which Pages returned. It takes two writes at most.
func (s *Session) Return(ctx context.Context, n int64, click *campaign.Click, refundID string) error {
	day, err := s.day(ctx, *click)
	if err != nil {
		return err
	}
	s.Edit().Return(click, refundID, s.Zone, s.Unit.Now.At)
	day.Subtract(*click)
	s.pages.Touch(pageKey(s.CampaignID, n))
	return nil
}

// ReadPages returns pages first to last of a campaign's click log.
func ReadPages(ctx context.Context, t table.Table, id string, first, last int64) ([]store.Row[[]campaign.Click], error) {
	return store.GetAll[[]campaign.Click](ctx, t, pageKeys(id, first, last))
}

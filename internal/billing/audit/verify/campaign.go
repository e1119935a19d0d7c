package verify

import (
	"context"
	"fmt"

	"centavo/internal/billing/campaigns"
	"centavo/internal/engine/table"
	"centavo/internal/rules/campaign"
	"centavo/internal/rules/money"
)

func checkCampaign(ctx context.Context, t table.Table, f *findings) error {
	row, err := campaigns.ReadHead(ctx, t, f.subject.ID)
	if err != nil {
		return err
	}
	stored := row.Value
	log, err := tallyLog(ctx, t, f, stored)
	if err != nil {
		return err
	}
	f.count("charged clicks", stored.Charged, log.Charged)
	f.count("duplicate clicks", stored.Duplicate, log.Duplicate)
	f.count("rejected clicks", stored.Rejected, log.Rejected)
	f.amount("spend before refunds", stored.Spent.Add(stored.Returned), log.Spent.Add(log.Returned))
	f.amount("spend over all months", stored.SpentThrough("9999-12"), stored.Spent)
	f.amount("spend beyond the budget", money.Max(stored.Remaining().Neg(), money.Amount{}), money.Amount{})

	after, err := campaigns.ReadHead(ctx, t, f.subject.ID)
	if f.moving = after.Value.Refunded != stored.Refunded; err == nil && !f.moving {
		f.count("refunded clicks", stored.Refunded, log.Refunded)
		f.amount("spend", stored.Spent, log.Spent)
	}
	return err
}

func tallyLog(ctx context.Context, t table.Table, f *findings, stored campaigns.Head) (log campaign.Tally, err error) {
	for first := int64(1); first <= stored.Pages; first += table.MaxKeys {
		pages, err := campaigns.ReadPages(ctx, t, stored.ID, first, min(first+table.MaxKeys-1, stored.Pages))
		if err != nil {
			return log, err
		}
		for _, page := range pages {
			for _, click := range page.Value {
				if log.Add(click); click.RefundedBy != "" {
					log.Subtract(click)
				}
				if price := stored.Prices.Of(click); click.Verdict == campaign.Charged && !click.Amount.Equal(price) {
					f.amount(fmt.Sprintf("the price of click %q", click.ID), click.Amount, price)
				}
			}
		}
	}
	return log, nil
}

package verify

import (
	"cmp"
	"context"
	"strconv"

	"centavo/internal/billing/campaigns"
	"centavo/internal/billing/campaigns/clickrefund"
	"centavo/internal/billing/intake"
	"centavo/internal/engine/command"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/campaign"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/money"
)

// clickLog adds a campaign's clicks up. Its memory grows with days and bot refunds, and not with clicks.
type clickLog struct {
	*review
	stored   campaigns.Head
	receipts receipts[intake.Click]

	tally     campaign.Tally
	days      map[calendar.Day]campaign.Tally
	months    sums[calendar.Month]
	firstPage map[calendar.Month]int64
	refunds   map[string]string // a click that each returned
}

func newClickLog(r *review, stored campaigns.Head) *clickLog {
	return &clickLog{
		review: r, stored: stored, receipts: receipts[intake.Click]{table: r.table, kind: intake.Clicks},
		days: map[calendar.Day]campaign.Tally{}, months: sums[calendar.Month]{}, firstPage: map[calendar.Month]int64{}, refunds: map[string]string{},
	}
}

func (l *clickLog) read(ctx context.Context) error {
	beyond := l.stored.Pages + 1
	for first, whole := int64(1), true; first <= beyond && whole; first += table.MaxKeys {
		pages, err := campaigns.ReadPages(ctx, l.table, l.subject.ID, first, min(first+table.MaxKeys-1, beyond))
		for i := 0; i < len(pages) && err == nil; i++ {
			if n := first + int64(i); n == beyond {
				l.ifStill.expect(!pages[i].Found(), "the pages of clicks", l.stored.Pages, "more")
			} else {
				whole = l.firm.of("page", strconv.FormatInt(n, 10)).present(pages[i].Found(), "the clicks") && whole
				err = l.readPage(ctx, n, pages[i].Value)
			}
		}
		if err != nil {
			return err
		}
	}
	for _, id := range keysOf(l.refunds) {
		_, err := clickrefund.Get(ctx, l.table, id)
		if err != nil && fault.As(err) == nil {
			return err
		}
		l.firm.of("click", l.refunds[id]).present(err == nil, "the bot refund")
	}
	return l.receipts.flush(ctx)
}

// readPage needs to look for a repeated id only within the page, since a receipt names one page.
func (l *clickLog) readPage(ctx context.Context, n int64, clicks []campaign.Click) error {
	seen := make(map[string]bool, len(clicks))
	for _, click := range clicks {
		f := l.firm.of("click", click.ID)
		f.expect(!seen[click.ID], "the number of records", "more than 1", "1")
		seen[click.ID] = true
		l.add(f, n, click)
		err := l.receipts.check(ctx, claim[intake.Click]{about: f, status: command.Status(click.Verdict), agrees: func(r intake.Record[intake.Click]) {
			f.count("the page in the receipt", r.Booked.Page, n)
			f.money("the amount in the receipt", r.Booked.Amount, money.Money{Amount: click.Amount, Currency: l.stored.Currency})
			f.text("the user", click.UserID, r.Content.UserID)
			f.text("the ad", click.AdID, r.Content.AdID)
			f.time("the time", click.At, cmp.Or(r.Content.At, r.Accepted.At))
		}})
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *clickLog) add(f findings, page int64, click campaign.Click) {
	date, month := l.zone.Day(click.At), l.zone.Month(click.Accepted.At)
	day := l.days[date]
	day.Add(click)
	l.tally.Add(click)
	if click.Verdict == campaign.Charged {
		f.amount("the price", click.Amount, l.stored.Prices.Of(click))
		l.months.add(month, click.Amount)
		l.firstPage[month] = cmp.Or(l.firstPage[month], page)
	}
	if click.RefundedBy != "" {
		day.Subtract(click)
		l.tally.Subtract(click)
		l.months.add(month, click.Amount.Neg())
		l.refunds[click.RefundedBy] = click.ID
	}
	l.days[date] = day
}

// Package totals adds invoices up by month and currency. It does so by reading
// them, since a running total would be a hot item in every customer's commit.
package totals

import (
	"cmp"
	"context"
	"slices"
	"time"

	"centavo/internal/billing/accounts"
	"centavo/internal/engine/command"
	"centavo/internal/engine/scheduler"
	"centavo/internal/engine/store"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

const (
	months          = 12
	invoicesPerPage = 1000
	// livePages is how much is added up while a caller waits. Beyond that, the
	// daily job's figures are shown.
	livePages    = 2
	pagesPerTick = 30
)

// Total is one month's invoices in one currency, drafts too.
type Total struct {
	Month     calendar.Month
	Currency  money.Currency
	Invoices  int
	Billed    money.Amount // net of credit notes
	Collected money.Amount
	Overdue   money.Amount
}

// Sheet is the totals of the last twelve months.
type Sheet struct {
	AsOf   time.Time // zero if there are none yet
	Totals []Total

	From   calendar.Month
	Cursor string
}

type state struct{ Last, Current Sheet }

var key = store.Single("totals")

func (s *Sheet) add(invoice ledger.Invoice) {
	i, found := slices.BinarySearchFunc(s.Totals, invoice, func(t Total, invoice ledger.Invoice) int {
		return cmp.Or(cmp.Compare(t.Currency, invoice.Currency), cmp.Compare(t.Month, invoice.Month))
	})
	if !found {
		s.Totals = slices.Insert(s.Totals, i, Total{Month: invoice.Month, Currency: invoice.Currency})
	}
	t := &s.Totals[i]
	billed := invoice.Creditable()
	t.Invoices, t.Billed, t.Collected = t.Invoices+1, t.Billed.Add(billed), t.Collected.Add(billed.Sub(invoice.Due()))
	if invoice.Status == ledger.PastDue {
		t.Overdue = t.Overdue.Add(invoice.Due())
	}
}

// advance adds up to some pages of invoices, and reports whether that was the last of them.
func (s *Sheet) advance(ctx context.Context, b *accounts.Books, now time.Time, pages int) (bool, error) {
	if s.AsOf.IsZero() {
		s.AsOf, s.From = now, b.Zone.Month(now).Add(1-months)
	}
	for range pages {
		page, err := b.InvoicesSince(s.From).Read(ctx, b.Table, store.Page{Limit: invoicesPerPage, Cursor: s.Cursor})
		for _, invoice := range page.Items {
			s.add(invoice)
		}
		if s.Cursor = page.Next; err != nil || s.Cursor == "" {
			return err == nil, err
		}
	}
	return false, nil
}

// Read returns the totals as they stand if there are few invoices, and otherwise
// as the daily job last found them.
func Read(ctx context.Context, b *accounts.Books) (Sheet, error) {
	now, err := b.Clock.Now(ctx)
	if err != nil {
		return Sheet{}, err
	}
	var live Sheet
	if done, err := live.advance(ctx, b, now.At, livePages); done || err != nil {
		return live, err
	}
	row, err := store.Get[state](ctx, b.Table, key)
	if len(row.Value.Last.Totals) == 0 {
		return Sheet{}, err // the job last ran before any of these invoices was made
	}
	return row.Value.Last, err
}

// Chore returns the daily job.
func Chore(b *accounts.Books) scheduler.Chore {
	return scheduler.Chore{Name: "totals", Every: 24 * time.Hour, Background: true, Run: func(ctx context.Context) error {
		var done bool
		err := b.Transact(ctx, func(ctx context.Context, u *command.Unit) error {
			row, err := store.Get[state](ctx, b.Table, key)
			if err != nil {
				return err
			}
			if done, err = row.Value.Current.advance(ctx, b, u.Now.At, pagesPerTick); done {
				row.Value = state{Last: row.Value.Current}
			}
			store.Put(&u.Tx, row)
			return err
		})
		if err == nil && !done {
			return scheduler.ErrUnfinished
		}
		return err
	}}
}

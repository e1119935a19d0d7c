// Package verify holds the books against each other, and names whatever differs: totals
// against the journal, records against their receipts and against the records that they
// name, and unfinished work against the tasks that will finish it.
//
// It only reads, and is safe under traffic. A subject's head is read first and last.
// What never changes, or says that it has not since that revision, is judged in any
// case. The rest is judged only if the head's version is still the same.
package verify

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/campaigns"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
)

// campaignsMark starts a cursor once the customers are done.
const campaignsMark = "campaigns."

// Difference is one stored value that the records do not bear out.
type Difference struct {
	Subject    command.Subject
	What       string
	Stored     string
	Recomputed string
}

// Report is what was found in a part of the books.
type Report struct {
	Customers, Campaigns int
	// Moving counts those of them that changed meanwhile. Their balance was checked,
	// but not the rows that changed.
	Moving      int
	Differences []Difference
	Next        string // empty when everything has been checked
}

// Page checks the next few customers, or after them the next few campaigns.
func Page(ctx context.Context, t table.Table, zone calendar.Zone, page store.Page) (Report, error) {
	if cursor, inCampaigns := strings.CutPrefix(page.Cursor, campaignsMark); inCampaigns {
		page.Cursor = cursor
		return campaignsPage(ctx, source{t, zone}, page)
	}
	return customersPage(ctx, source{t, zone}, page)
}

// source is what is being checked.
type source struct {
	table table.Table
	zone  calendar.Zone
}

func customersPage(ctx context.Context, from source, page store.Page) (Report, error) {
	ids, err := accounts.IDs().Read(ctx, from.table, page)
	if err != nil {
		return Report{}, err
	}
	waiting, err := readBacklogs(ctx, from.table, ids.Items)
	if err != nil {
		return Report{}, err
	}
	report, err := checkEach(ctx, from, command.Customers, ids.Items, func(ctx context.Context, r *review) error {
		return checkCustomer(ctx, r, waiting[r.subject])
	})
	report.Customers, report.Next = len(ids.Items), cmp.Or(ids.Next, campaignsMark)
	return report, err
}

func campaignsPage(ctx context.Context, from source, page store.Page) (Report, error) {
	ids, err := campaigns.IDs().Read(ctx, from.table, page)
	if err != nil {
		return Report{}, err
	}
	report, err := checkEach(ctx, from, command.Campaigns, ids.Items, checkCampaign)
	if report.Campaigns = len(ids.Items); ids.Next != "" {
		report.Next = campaignsMark + ids.Next
	}
	return report, err
}

func checkEach(ctx context.Context, from source, realm command.Realm, ids []string, check func(context.Context, *review) error) (report Report, _ error) {
	reviews, err := store.Each(ctx, ids, func(ctx context.Context, id string) (*review, error) {
		r := newReview(from, command.Subject{Realm: realm, ID: id})
		err := func() (err error) {
			defer store.Contain(&err) // an altered rate can divide by zero
			return check(ctx, r)
		}()
		if errors.Is(err, table.ErrRefused) { // a row that cannot be read is a finding, not a failure
			reason, _, _ := strings.Cut(err.Error(), "\n")
			r.firm.text("a stored row", reason, "one that can be read")
			return r, nil
		}
		return r, err
	})
	if err != nil {
		return report, err
	}
	for _, r := range reviews {
		if report.Differences = append(report.Differences, *r.firm.list...); r.moving {
			report.Moving++
		}
	}
	return report, nil
}

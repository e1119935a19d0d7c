// Package verify recomputes the books from the journal and the records, and names
// whatever differs from the stored totals. It only reads, and is safe under traffic:
// each subject is checked as of one revision, and what has changed since is left out.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/campaigns"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/money"
)

const (
	maxPerSubject = 20
	// campaignsMark starts a cursor once the customers are done.
	campaignsMark = "campaigns."
)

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

// findings gathers one subject's differences.
type findings struct {
	subject     command.Subject
	differences []Difference
	moving      bool
}

func (f *findings) text(what, stored, recomputed string) {
	if stored != recomputed && len(f.differences) < maxPerSubject {
		f.differences = append(f.differences, Difference{Subject: f.subject, What: what, Stored: stored, Recomputed: recomputed})
	}
}

func (f *findings) amount(what string, stored, recomputed money.Amount) {
	if !stored.Equal(recomputed) {
		f.text(what, stored.String(), recomputed.String())
	}
}

func (f *findings) count(what string, stored, recomputed int64) {
	f.text(what, fmt.Sprint(stored), fmt.Sprint(recomputed))
}

// Page checks the next few customers, or after them the next few campaigns.
func Page(ctx context.Context, t table.Table, page store.Page) (Report, error) {
	var report Report
	var ids store.Paged[string]
	var err error
	check, realm := checkCustomer, command.Customers
	if cursor, inCampaigns := strings.CutPrefix(page.Cursor, campaignsMark); inCampaigns {
		check, realm, page.Cursor = checkCampaign, command.Campaigns, cursor
		if ids, err = campaigns.IDs().Read(ctx, t, page); ids.Next != "" {
			report.Next = campaignsMark + ids.Next
		}
		report.Campaigns = len(ids.Items)
	} else {
		ids, err = accounts.IDs().Read(ctx, t, page)
		report.Customers, report.Next = len(ids.Items), cmp.Or(ids.Next, campaignsMark)
	}
	if err != nil {
		return report, err
	}
	found, err := store.Each(ctx, ids.Items, func(ctx context.Context, id string) (*findings, error) {
		f := &findings{subject: command.Subject{Realm: realm, ID: id}}
		err := check(ctx, t, f)
		if errors.Is(err, table.ErrRefused) { // a row that cannot be read is a finding, not a failure
			f.text("a stored row", err.Error(), "one that can be read")
			return f, nil
		}
		return f, err
	})
	if err != nil {
		return report, err
	}
	for _, f := range found {
		if report.Differences = append(report.Differences, f.differences...); f.moving {
			report.Moving++
		}
	}
	return report, nil
}

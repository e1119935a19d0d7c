package clickrefund

import (
	"context"
	"time"

	"centavo/internal/billing/campaigns"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/campaign"
	"centavo/internal/rules/money"
)

const (
	// pagesPerStep is how much of the log one message covers, and so bounds how
	// long the campaign's clicks wait.
	pagesPerStep = 500
	// pagesPerCommit bounds a step's memory.
	pagesPerCommit = 50
	// closingWrites are the part, its next task, and the customer's.
	closingWrites = 3
)

// Part is a job's work on one campaign, and its line of the report.
type Part struct {
	CampaignID string
	Currency   money.Currency
	// Rule is empty while the log is being surveyed. It is decided once.
	Rule   campaign.Rule
	Survey campaign.Survey
	Clicks int64
	Amount money.Amount

	First, Last, Next int64 // pages; First is zero before the first step
	Step              int
	StepPages         int
	Done              bool
	Counted           bool // by the job
}

type stepOf struct {
	JobID string
	Step  int
}

const step command.Type[stepOf] = "step_click_refund"

func partKey(jobID, campaignID string) table.Key {
	return table.Key{Partition: store.Path("click-refund-parts", jobID), Sort: campaignID}
}

func handleStep(ctx context.Context, s *campaigns.Session, _ command.Command, which stepOf) (command.Outcome, error) {
	if len(s.Unit.Writes()) > 0 {
		return command.Outcome{}, command.ErrMore // a step reads what came before it from the table
	}
	row, err := store.Get[Part](ctx, s.Table, partKey(which.JobID, s.CampaignID))
	part := &row.Value
	if err != nil || part.Done || part.Step != which.Step {
		return command.Outcome{Status: command.Applied}, err
	}
	job, err := Get(ctx, s.Table, which.JobID)
	if err != nil {
		return command.Outcome{}, err
	}
	refund, err := job.refund(ctx, s.Env)
	if err != nil {
		return command.Outcome{}, err
	}
	if part.First == 0 {
		// Every click accepted before the refund was ahead of this step in the queue.
		part.First, part.Last = s.Head.FirstPageSince(refund.Since, s.Zone), s.Head.Pages
		part.Next = part.First
	}
	if err := part.advance(ctx, s, refund, job.DryRun); err != nil {
		return command.Outcome{}, err
	}
	err = part.follow(s, job)
	store.Put(&s.Unit.Tx, row)
	return command.Outcome{Status: command.Applied}, err
}

// follow schedules what comes after this commit, or returns command.ErrMore if
// the step goes on.
func (p *Part) follow(s *campaigns.Session, job Job) error {
	switch {
	case p.Done:
		s.Unit.Soon(countOff.New(subject(job.ID), s.Unit.Job(job.ID), p.CampaignID))
		if p.Clicks > 0 && !job.DryRun {
			s.BillCustomer(time.Time{})
		}
	case p.StepPages < pagesPerStep:
		return command.ErrMore
	default:
		p.Step, p.StepPages = p.Step+1, 0
		s.Unit.Soon(step.New(command.Campaign(p.CampaignID), s.Unit.Job(job.ID), stepOf{JobID: job.ID, Step: p.Step}))
	}
	return nil
}

// advance does one commit's worth of surveying or refunding.
func (p *Part) advance(ctx context.Context, s *campaigns.Session, refund campaign.Refund, dryRun bool) error {
	pages, err := s.Pages(ctx, p.Next, min(p.Next+pagesPerCommit-1, p.Last))
	if err != nil {
		return err
	}
	p.StepPages += len(pages)
	if p.Rule == "" {
		p.survey(s, refund, pages)
		return nil
	}
	for _, page := range pages {
		// At worst each click of the page is of another day.
		if s.Room() < 1+len(page)+closingWrites {
			return nil
		}
		for i := range page {
			if !refund.Takes(page[i], p.Rule) {
				continue
			}
			p.Clicks, p.Amount = p.Clicks+1, p.Amount.Add(page[i].Amount)
			if dryRun {
				continue
			}
			if err := s.Return(ctx, p.Next, &page[i], refund.ID); err != nil {
				return err
			}
		}
		p.Next++
	}
	p.Done = p.Next > p.Last
	return nil
}

func (p *Part) survey(s *campaigns.Session, refund campaign.Refund, pages [][]campaign.Click) {
	for _, page := range pages {
		for _, click := range page {
			p.Survey.Add(refund, click)
		}
	}
	p.Next += int64(len(pages))
	if rule, decided := s.Head.RefundRule(p.Survey, p.Next > p.Last); decided {
		p.Rule, p.Next, p.Done = rule, p.First, rule == campaign.Nobody
	}
}

package campaign

import (
	"time"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/money"
)

// wholeRefundPercent is the share of its initial budget up to which a top
// campaign gets every click of the period back.
const wholeRefundPercent = 5

// Rule says whose clicks a refund returns in one campaign.
type Rule string

// The refund rules.
const (
	Nobody      Rule = "none"
	ListedUsers Rule = "listed_users"
	Everyone    Rule = "all_users"
)

// Refund is a request to return the money for bots' clicks.
type Refund struct {
	ID       string
	Since    time.Time
	Accepted calendar.Stamp
	Users    map[string]bool
}

func (r Refund) covers(click Click) bool {
	return click.Verdict == Charged && !click.At.Before(r.Since) && !click.Accepted.After(r.Accepted)
}

// Takes reports whether the refund returns this click under a rule.
func (r Refund) Takes(click Click, rule Rule) bool {
	return r.covers(click) && click.RefundedBy == "" &&
		(rule == Everyone || rule == ListedUsers && r.Users[click.UserID])
}

// Survey sums a campaign's charged clicks in a refund's period. It counts those
// already refunded, so that repeating a refund never widens it.
type Survey struct {
	Total      money.Amount
	ListedUser bool
}

// Add looks at one click.
func (s *Survey) Add(r Refund, click Click) {
	if r.covers(click) {
		s.Total = s.Total.Add(click.Amount)
		s.ListedUser = s.ListedUser || r.Users[click.UserID]
	}
}

// RefundRule returns the rule for this campaign, or false if more of the period
// has to be surveyed first. complete says that the survey has seen all of it.
func (c *Campaign) RefundRule(s Survey, complete bool) (Rule, bool) {
	small := c.Type == Top && !s.Total.Times(100).Above(c.InitialBudget.Times(wholeRefundPercent))
	switch {
	case c.Type == Demo, complete && !s.ListedUser:
		return Nobody, true
	case s.ListedUser && !small:
		return ListedUsers, true
	case complete:
		return Everyone, true
	}
	return "", false
}

// Return gives a charged click's price back to the budget. A finished campaign
// stays finished.
func (c *Campaign) Return(click *Click, refundID string, zone calendar.Zone, at time.Time) {
	click.RefundedBy = refundID
	c.Subtract(*click)
	c.spend(zone.Month(click.Accepted.At), click.Amount.Neg())
	c.UpdatedAt = at
}

// Subtract counts the refund of a click.
func (t *Tally) Subtract(click Click) {
	t.Refunded++
	t.Spent = t.Spent.Sub(click.Amount)
	t.Returned = t.Returned.Add(click.Amount)
}

package campaign

import (
	"slices"
	"time"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/money"
)

// Window is the least distance between two charged clicks of a user on an ad.
const Window = 15 * time.Second

// bucketSeconds is two windows, so the neighbourhood of any click lies in two
// buckets and a bucket holds at most two charged clicks.
const bucketSeconds = int64(2 * Window / time.Second)

// Verdict is what became of a click.
type Verdict string

// The verdicts.
const (
	Charged   Verdict = "applied"
	Duplicate Verdict = "duplicate"
	Rejected  Verdict = "rejected"
)

// Click is one click, and after Campaign.Count what became of it.
type Click struct {
	ID       string
	UserID   string
	AdID     string
	At       time.Time
	Premium  bool
	Accepted calendar.Stamp

	Verdict    Verdict
	Code       string // why it was rejected
	Amount     money.Amount
	RefundedBy string // the id of the refund job
}

// Of returns what a click costs.
func (p Prices) Of(click Click) money.Amount {
	if click.Premium {
		return p.Premium
	}
	return p.Normal
}

// Bucket numbers the stretch of time in which a charged click is remembered.
func Bucket(at time.Time) int64 {
	seconds := at.Unix()
	if seconds < 0 {
		seconds -= bucketSeconds - 1
	}
	return seconds / bucketSeconds
}

// Buckets returns the two buckets that can hold a click within Window of at.
// One of them is at's own.
func Buckets(at time.Time) [2]int64 {
	return [2]int64{Bucket(at.Add(-Window)), Bucket(at.Add(Window))}
}

// Count decides a click and records the verdict on it. near holds the times of
// the same user's charged clicks on the same ad, from at least Buckets(click.At).
// The fault, if any, is the reason for a rejection.
func (c *Campaign) Count(click *Click, near []time.Time, zone calendar.Zone) *fault.Error {
	price := c.Prices.Of(*click)
	var refusal *fault.Error
	switch {
	case c.Status == Finished:
		refusal = c.finished(fault.Invalid)
	case c.Status == Paused:
		refusal = fault.New(fault.Invalid, "campaign_paused", "campaign %q is paused", c.ID)
	case slices.ContainsFunc(near, func(t time.Time) bool { return click.At.Sub(t).Abs() < Window }):
		click.Verdict = Duplicate
	case price.Above(c.Remaining()):
		refusal = fault.New(fault.Invalid, "insufficient_budget", "the click costs %s and %s is left",
			c.Currency.Format(price), c.Currency.Format(c.Remaining()))
	default:
		click.Verdict, click.Amount = Charged, price
		c.spend(zone.Month(click.Accepted.At), price)
	}
	if refusal != nil {
		click.Verdict, click.Code = Rejected, refusal.Code
	}
	c.Add(*click)
	c.UpdatedAt = click.Accepted.At
	if click.Amount.IsPositive() && c.Remaining().IsZero() {
		c.Status = Finished
	}
	return refusal
}

// Add counts a decided click.
func (t *Tally) Add(click Click) {
	switch click.Verdict {
	case Charged:
		t.Charged++
		t.Spent = t.Spent.Add(click.Amount)
	case Duplicate:
		t.Duplicate++
	case Rejected:
		t.Rejected++
	}
}

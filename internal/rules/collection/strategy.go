// Package collection holds the rules for getting an invoice paid by a provider:
// which amount to try, what a decline means, and when to try again.
package collection

import (
	"slices"
	"time"
)

// The strategies that always exist.
const (
	ForInvoices      = "invoice"
	ForSubscriptions = "subscription"
)

// Span is a length of time in seconds.
type Span int64

const hour Span = 3600

// Duration returns the span as the time package knows it.
func (s Span) Duration() time.Duration { return time.Duration(s) * time.Second }

// Action is what happens to a subscription whose grace period ends with money due.
type Action string

// The failure actions.
const (
	NoAction Action = "none"
	Pause    Action = "pause"
	Cancel   Action = "cancel"
)

// Occasion is something that people can be told of by email.
type Occasion string

// The occasions. The operator is always told of an escalation.
const (
	FailedRound    Occasion = "failed_round"
	PartialPayment Occasion = "partial_payment"
	Suspension     Occasion = "suspension"
	Escalation     Occasion = "escalation"
)

// Notify says whom to tell of what.
type Notify struct {
	Customer []Occasion
	Operator []Occasion
}

// Tells reports who is told of an occasion.
func (n Notify) Tells(o Occasion) (customer, operator bool) {
	return slices.Contains(n.Customer, o), o == Escalation || slices.Contains(n.Operator, o)
}

// Strategy says how invoices are collected.
type Strategy struct {
	Name           string
	Steps          []int // percentages; at most four, which bounds a round's attempts
	RetryIntervals []Span
	MaxRetries     int
	RemainderAfter Span
	GracePeriod    *Span // nil for none
	FailureAction  Action
	Notify         Notify
	EscalateAfter  int // failed rounds; zero for never
	CreatedAt      time.Time
	UpdatedAt      time.Time
}

// Default returns the settings that a strategy has until they are changed.
func Default(name string) Strategy {
	if name == ForInvoices {
		return Strategy{
			Name: name, Steps: []int{100}, RetryIntervals: []Span{hour, 4 * hour, 12 * hour}, MaxRetries: 3, RemainderAfter: 168 * hour,
			FailureAction: NoAction, Notify: Notify{Customer: []Occasion{FailedRound}}, EscalateAfter: 4,
		}
	}
	return Strategy{
		Name: name, Steps: []int{100, 75, 50, 25}, RetryIntervals: []Span{72 * hour, 168 * hour}, MaxRetries: 2, RemainderAfter: 168 * hour,
		GracePeriod: new(336 * hour), FailureAction: Pause, EscalateAfter: 3,
		Notify: Notify{Customer: []Occasion{FailedRound, PartialPayment, Suspension}},
	}
}

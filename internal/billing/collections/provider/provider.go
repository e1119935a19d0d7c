// Package provider is the interface to whoever moves the money.
package provider

import (
	"context"

	"centavo/internal/rules/money"
)

// Request asks for a charge or a refund.
type Request struct {
	// ID is the idempotency key: the attempt's id, or the refund's.
	ID         string
	Refund     bool
	CustomerID string
	InvoiceID  string
	Amount     money.Money

	Token         string // of the payment method to charge
	TransactionID string // of the charge to refund

	// Reference is what the provider had remembered for this request, if anything.
	Reference string
	// Try counts how often the request was taken up before.
	Try int
}

// Status is what a provider says of a request.
type Status string

// The statuses. Only the first two are final.
const (
	Succeeded Status = "succeeded"
	Failed    Status = "failed"
	Pending   Status = "pending"
	// NotSeen answers Ask when no money has moved and none will, unless the
	// request is sent again.
	NotSeen Status = "not_seen"
)

// Result is a provider's answer.
type Result struct {
	Status        Status
	TransactionID string
	Code          string // of a failure; package collection lists those with a meaning
	Detail        string // the provider's own name for it, if that differs
}

// Final reports whether the answer will not change.
func (r Result) Final() bool { return r.Status == Succeeded || r.Status == Failed }

// Remember durably stores a provider's reference before any money can move under
// it. It returns the reference to use, which is an earlier one if there was one.
type Remember func(ctx context.Context, reference string) (string, error)

// Provider moves money. An error means that the outcome is unknown: a timeout, a
// server error or a garbled reply is never a decline.
type Provider interface {
	// Send makes the request.
	Send(ctx context.Context, r Request, remember Remember) (Result, error)
	// Ask finds out what became of it, and moves no money.
	Ask(ctx context.Context, r Request) (Result, error)
}

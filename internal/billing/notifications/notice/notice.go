// Package notice is what the rest of Centavo tells the outside world. A notice
// is written as a task in the commit that it speaks of, so it is never lost and
// never comes before the change. Package notifications delivers it.
package notice

import (
	"time"

	"centavo/internal/engine/command"
	"centavo/internal/rules/campaign"
	"centavo/internal/rules/collection"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
	"centavo/internal/rules/subscription"
)

// Type names an event, as webhooks show it.
type Type string

// The event types.
const (
	AttemptCompleted        Type = "attempt.completed"
	AttemptFailed           Type = "attempt.failed"
	CampaignFinished        Type = "campaign.finished"
	ClickRefundDone         Type = "click_refund.done"
	InvoiceCollectionFailed Type = "invoice.collection_failed"
	InvoiceCredited         Type = "invoice.credited"
	InvoiceEscalated        Type = "invoice.escalated"
	InvoiceIssued           Type = "invoice.issued"
	InvoicePaid             Type = "invoice.paid"
	InvoicePartiallyPaid    Type = "invoice.partially_paid"
	InvoicePastDue          Type = "invoice.past_due"
	InvoiceVoided           Type = "invoice.voided"
	PaymentApplied          Type = "payment.applied"
	PaymentRejected         Type = "payment.rejected"
	RefundCompleted         Type = "refund.completed"
	RefundFailed            Type = "refund.failed"
	SubscriptionActivated   Type = "subscription.activated"
	SubscriptionCancelled   Type = "subscription.cancelled"
	SubscriptionCreated     Type = "subscription.created"
	SubscriptionPastDue     Type = "subscription.past_due"
	SubscriptionPaused      Type = "subscription.paused"
	SubscriptionRenewed     Type = "subscription.renewed"
)

// Types lists them all.
func Types() []Type {
	return []Type{
		AttemptCompleted, AttemptFailed, CampaignFinished, ClickRefundDone, InvoiceCollectionFailed, InvoiceCredited, InvoiceEscalated,
		InvoiceIssued, InvoicePaid, InvoicePartiallyPaid, InvoicePastDue, InvoiceVoided, PaymentApplied, PaymentRejected, RefundCompleted,
		RefundFailed, SubscriptionActivated, SubscriptionCancelled, SubscriptionCreated, SubscriptionPastDue, SubscriptionPaused, SubscriptionRenewed,
	}
}

// Payment is a payment that was applied or rejected.
type Payment struct {
	ID         string
	CustomerID string
	InvoiceID  string
	Currency   money.Currency // of Amount
	exchange.Priced
	Code string // of a rejection
}

// Event is something that happened, with its subject as it then stood.
type Event struct {
	ID   string
	Type Type
	At   time.Time

	Attempt       *collection.Attempt
	Campaign      *campaign.Campaign
	ClickRefundID string
	Invoice       *ledger.Invoice
	Payment       *Payment
	Refund        *ledger.Refund
	Subscription  *subscription.Subscription
}

// Mail asks for people to be told of an occasion concerning an invoice.
type Mail struct {
	ID                     string
	Occasion               collection.Occasion
	ToCustomer, ToOperator bool
	Customer               ledger.Profile
	Invoice                *ledger.Invoice
	Subscription           *subscription.Subscription
	// Overdue is all that is overdue on the subscription, at its suspension.
	Overdue money.Amount
}

// Batch is the notices of one commit.
type Batch struct {
	Events []Event
	Mails  []Mail
}

// Publish hands a batch to the notifier.
const Publish command.Type[Batch] = "publish_notices"

// Emit schedules a batch that comes from a subject. It takes one write.
func Emit(u *command.Unit, from command.Subject, batch Batch) {
	if len(batch.Events)+len(batch.Mails) > 0 {
		u.Soon(Publish.New(command.Subject{Realm: command.Notices, ID: from.Group()}, u.Job("notifier"), batch))
	}
}

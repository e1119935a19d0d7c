package accounts

import (
	"context"
	"slices"
	"strconv"

	"centavo/internal/billing/notifications/notice"
	"centavo/internal/engine/store"
	"centavo/internal/rules/collection"
	"centavo/internal/rules/ident"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/subscription"
)

// InvoiceHook is told, in the same commit, of an invoice that was edited and of
// the status that it had before. Hooks are not told of each other's edits.
type InvoiceHook func(ctx context.Context, s *Session, invoice *ledger.Invoice, before ledger.Status) error

type edit struct {
	invoice *ledger.Invoice
	before  ledger.Status
}

func (s *Session) noteEdit(invoice *ledger.Invoice) {
	if !slices.ContainsFunc(s.edits, func(e edit) bool { return e.invoice == invoice }) {
		s.edits = append(s.edits, edit{invoice: invoice, before: invoice.Status})
	}
}

// announce runs the hooks for the invoices edited since it last ran.
func (s *Session) announce(ctx context.Context) error {
	for _, e := range s.edits {
		if e.before == ledger.Draft && e.invoice.Status != ledger.Draft {
			s.Notify(notice.Event{Type: notice.InvoiceIssued, Invoice: e.invoice})
		}
		types := map[ledger.Status]notice.Type{ledger.Paid: notice.InvoicePaid, ledger.PastDue: notice.InvoicePastDue, ledger.Void: notice.InvoiceVoided}
		if kind, told := types[e.invoice.Status]; told && e.before != e.invoice.Status {
			s.Notify(notice.Event{Type: kind, Invoice: e.invoice})
		}
		for _, hook := range s.InvoiceHooks {
			if err := hook(ctx, s, e.invoice, e.before); err != nil {
				return err
			}
		}
	}
	s.edits = nil
	return nil
}

// NewID returns an id that is the same whenever this commit is decided from this
// revision, and that no other commit gives out.
func (s *Session) NewID(prefix string) string {
	s.ids++
	return ident.Derive(prefix, s.CustomerID, strconv.FormatInt(s.Revision(), 10), strconv.Itoa(s.ids))
}

// Notify tells webhook endpoints of an event, if there are any. What it points
// at is shown as it stands when the command ends.
func (s *Session) Notify(event notice.Event) {
	if s.Settings.Webhooks {
		if event.At = s.At; event.ID == "" {
			event.ID = s.NewID("evt")
		}
		s.unsealed.Events = append(s.unsealed.Events, event)
	}
}

// Mail tells whoever the rules name of an occasion, if email is on.
func (s *Session) Mail(rules collection.Notify, occasion collection.Occasion, invoice *ledger.Invoice, of *subscription.Subscription) {
	if customer, operator := rules.Tells(occasion); (customer || operator) && s.Settings.EmailSender != "" {
		s.unsealed.Mails = append(s.unsealed.Mails, notice.Mail{
			ID: s.NewID("mail"), Occasion: occasion, ToCustomer: customer, ToOperator: operator,
			Customer: s.Account.Profile, Invoice: invoice, Subscription: of,
		})
	}
}

// sealNotices copies the current command's notices, so that later commands of
// the same commit do not change what they say.
func (s *Session) sealNotices() {
	if len(s.unsealed.Events)+len(s.unsealed.Mails) == 0 {
		return
	}
	encoded := store.Encode(s.unsealed)
	sealed, _ := store.Decode[notice.Batch](encoded) // it was just encoded
	s.notices.Events, s.notices.Mails = append(s.notices.Events, sealed.Events...), append(s.notices.Mails, sealed.Mails...)
	s.unsealed, s.noticeBytes = notice.Batch{}, s.noticeBytes+len(encoded)
}

// Package email writes Centavo's emails. They are plain text, so that nothing a
// customer is called can become markup.
package email

import (
	"cmp"
	"context"
	"fmt"
	"mime"
	"mime/quotedprintable"
	"net/mail"
	"strings"
	"time"
	"unicode"

	"centavo/internal/billing/notifications/notice"
	"centavo/internal/billing/settings"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/collection"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/locale"
	"centavo/internal/rules/money"
	"centavo/internal/rules/subscription"
)

// Message is a whole email and its envelope.
type Message struct {
	ID       string
	From, To string
	Raw      string
}

// Sender sends email.
type Sender interface {
	Send(ctx context.Context, m Message) error
}

// Compose returns the messages for a notice: one for each addressee who has an address.
func Compose(n notice.Mail, s settings.Settings, zone calendar.Zone, at time.Time) []Message {
	var messages []Message
	add := func(role string, to mail.Address, language locale.Language) {
		if to.Address != "" && s.EmailSender != "" {
			subject, body := letter{Mail: n, Language: language, zone: zone, operator: role == "operator"}.text()
			from := mail.Address{Name: oneLine(s.Seller.Name), Address: s.EmailSender}
			messages = append(messages, assemble(n.ID+"-"+role, from, to, at, subject, body+"\n\n"+cmp.Or(from.Name, "Centavo")+"\n"))
		}
	}
	if n.ToCustomer {
		add("customer", mail.Address{Name: oneLine(n.Customer.Name), Address: n.Customer.Email}, locale.Language(cmp.Or(n.Customer.Language, s.Language)))
	}
	if n.ToOperator {
		add("operator", mail.Address{Address: s.OperatorEmail}, locale.Language(s.Language))
	}
	return messages
}

// oneLine keeps a name from starting a header or a paragraph of its own.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

func assemble(id string, from, to mail.Address, at time.Time, subject, body string) Message {
	var raw strings.Builder
	for _, header := range [][2]string{
		{"From", from.String()}, {"To", to.String()}, {"Subject", mime.QEncoding.Encode("utf-8", oneLine(subject))},
		{"Date", at.Format(time.RFC1123Z)}, {"Message-ID", "<" + id + from.Address[strings.LastIndex(from.Address, "@"):] + ">"},
		{"Auto-Submitted", "auto-generated"}, {"MIME-Version", "1.0"},
		{"Content-Type", "text/plain; charset=utf-8"}, {"Content-Transfer-Encoding", "quoted-printable"},
	} {
		// Folding between encoded words keeps a long name under the limit on a line.
		fmt.Fprintf(&raw, "%s: %s\r\n", header[0], strings.ReplaceAll(header[1], "?= =?", "?=\r\n =?"))
	}
	raw.WriteString("\r\n")
	encoder := quotedprintable.NewWriter(&raw)
	_, _ = encoder.Write([]byte(body)) // a Builder never fails
	_ = encoder.Close()
	return Message{ID: id, From: from.Address, To: to.Address, Raw: raw.String()}
}

type letter struct {
	notice.Mail
	locale.Language
	zone     calendar.Zone
	operator bool
}

func (l letter) text() (subject, body string) {
	invoice, name := l.Invoice, oneLine(cmp.Or(l.Customer.Name, l.Invoice.CustomerID))
	switch l.Occasion {
	case collection.PartialPayment:
		subject = l.Pick("Invoice %d is partly paid", "La factura %d se pagó en parte")
	case collection.Escalation:
		subject = l.Pick("Invoice %d needs attention", "La factura %d necesita atención")
	case collection.Suspension:
		subject = l.Pick("Subscription paused: invoice %d is unpaid", "Suscripción suspendida: la factura %d está impaga")
		if l.Subscription.Status == subscription.Cancelled {
			subject = l.Pick("Subscription cancelled: invoice %d is unpaid", "Suscripción cancelada: la factura %d está impaga")
		}
	default:
		subject = l.Pick("Invoice %d could not be collected", "No se pudo cobrar la factura %d")
		if !invoice.Collection.Short { // no round was tried
			subject = l.Pick("Invoice %d is overdue", "La factura %d está vencida")
		}
	}
	subject = fmt.Sprintf(subject, invoice.Number)
	opening := fmt.Sprintf(l.Pick("Hello %s,", "Hola, %s:"), name)
	if l.operator {
		opening = fmt.Sprintf(l.Pick("Customer: %s (id %s). Failed rounds: %d.", "Cliente: %s (id %s). Rondas fallidas: %d."),
			name, invoice.CustomerID, invoice.Collection.FailedRounds)
	}
	amounts := fmt.Sprintf(l.Pick("Of its total of %s, %s is still due.", "De un total de %s, quedan por pagar %s."),
		l.Money(money.Money{Amount: invoice.Total, Currency: invoice.Currency}), l.Money(money.Money{Amount: invoice.Due(), Currency: invoice.Currency}))
	body = opening + "\n\n" + subject + ". " + amounts + "\n\n" + l.next()
	if l.operator {
		subject = name + ": " + subject
	}
	return subject, strings.TrimSpace(body)
}

func (l letter) next() string {
	switch state := l.Invoice.Collection; {
	case l.Subscription != nil && l.Subscription.PausedForDebt && l.Overdue.Above(l.Invoice.Due()):
		return fmt.Sprintf(l.Pick("In all, %s is overdue. The subscription resumes as soon as that is paid.", "En total hay %s vencidos. La suscripción se reanuda en cuanto se paguen."),
			l.Money(money.Money{Amount: l.Overdue, Currency: l.Invoice.Currency}))
	case l.Subscription != nil && l.Subscription.PausedForDebt:
		return l.Pick("The subscription resumes as soon as that is paid.", "La suscripción se reanuda en cuanto se pague.")
	case state.Status == ledger.Blocked || state.Status == ledger.NoPaymentMethod:
		return l.Pick("A new payment method is needed.", "Hace falta un nuevo medio de pago.")
	case !state.NextAt.IsZero() && state.Status != ledger.NoProvider:
		return fmt.Sprintf(l.Pick("We will try again on %s.", "Volveremos a intentarlo el %s."), l.Date(l.zone.Day(state.NextAt)))
	}
	return ""
}

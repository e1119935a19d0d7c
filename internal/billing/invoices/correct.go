package invoices

import (
	"cmp"
	"context"

	"centavo/internal/billing/accounts"
	"centavo/internal/engine/command"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

// Note describes a credit note. The amount is in the invoice's currency.
type Note struct {
	Amount   money.Amount
	Reason   string
	Metadata string
}

type correction struct {
	Invoice ledger.Ref
	Note
}

const (
	voidInvoice   command.Type[correction] = "void_invoice"
	creditInvoice command.Type[correction] = "credit_invoice"
)

// Void cancels an issued invoice of which nothing is paid.
func Void(ctx context.Context, b *accounts.Books, origin command.Origin, id, reason string) (ledger.Invoice, error) {
	address, err := b.Locate(ctx, id)
	if err != nil {
		return ledger.Invoice{}, err
	}
	body := correction{Invoice: address.Ref, Note: Note{Reason: reason}}
	return command.Submit[ledger.Invoice](ctx, b.Env, voidInvoice.New(command.Customer(address.CustomerID), origin, body))
}

// Credit books a credit note against an invoice.
func Credit(ctx context.Context, b *accounts.Books, origin command.Origin, id string, note Note) (accounts.Funds, error) {
	address, err := b.Locate(ctx, id)
	if err != nil {
		return accounts.Funds{}, err
	}
	ref, err := command.Submit[ledger.Ref](ctx, b.Env, creditInvoice.New(command.Customer(address.CustomerID), origin, correction{address.Ref, note}))
	if err != nil {
		return accounts.Funds{}, err
	}
	return b.Fund(ctx, address.CustomerID, ref)
}

func handleVoid(ctx context.Context, s *accounts.Session, c command.Command, request correction) (command.Outcome, error) {
	invoice, err := s.Invoice(ctx, request.Invoice)
	if err == nil {
		err = invoice.CheckVoid()
	}
	if err != nil {
		return command.Outcome{}, err
	}
	note := ledger.Fund{ID: c.NewID("cn"), Reason: cmp.Or(request.Reason, "void"), CreatedAt: s.At}
	posting := s.Account.VoidInvoice(s.EditInvoice(invoice), &note)
	s.AddFund(note, posting)
	return command.Done(*invoice)
}

func handleCredit(ctx context.Context, s *accounts.Session, c command.Command, request correction) (command.Outcome, error) {
	invoice, err := s.Invoice(ctx, request.Invoice)
	if err == nil {
		err = invoice.CheckCredit(request.Amount)
	}
	if err != nil {
		return command.Outcome{}, err
	}
	priced := exchange.Price(s.Account.Money(request.Amount), nil, s.Account.Currency)
	return command.Done(s.Credit(invoice, ledger.Fund{ID: c.NewID("cn"), Priced: priced, Reason: request.Reason, Metadata: request.Metadata}).Ref)
}

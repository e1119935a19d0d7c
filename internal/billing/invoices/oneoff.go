package invoices

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"centavo/internal/billing/accounts"
	"centavo/internal/engine/command"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

// OneOff describes an invoice to issue at once. That takes one commit, in which
// 500 lines fit.
type OneOff struct {
	ID       string         // empty to have one made
	Currency money.Currency // of the lines; empty for the customer's
	Lines    []Line
	Metadata string
}

// Line is one line of a one-off invoice.
type Line struct {
	Description string
	Amount      money.Amount
}

const createOneOff command.Type[OneOff] = "create_invoice"

// Create issues a one-off invoice. Creating the same again returns it.
func Create(ctx context.Context, env command.Env, origin command.Origin, customer string, invoice OneOff) (ledger.Invoice, error) {
	if ident.Generated(accounts.InvoicePrefix, invoice.ID) {
		return ledger.Invoice{}, fault.Bad("id", "has the shape of the ids that Centavo makes")
	}
	return command.Submit[ledger.Invoice](ctx, env, createOneOff.New(command.Customer(customer), origin, invoice))
}

func handleOneOff(ctx context.Context, s *accounts.Session, c command.Command, request OneOff) (command.Outcome, error) {
	if err := s.RequireCustomer(); err != nil {
		return command.Outcome{}, fault.As(err).On("customer_id")
	}
	id := cmp.Or(request.ID, c.NewID(accounts.InvoicePrefix))
	taken, err := s.InvoiceAddress(ctx, id)
	switch {
	case err != nil:
		return command.Outcome{}, err
	case taken != nil && taken.CreatedBy != c.Hash:
		return command.Outcome{}, fault.IDConflict(id).On("id")
	case taken != nil:
		invoice, err := s.Invoice(ctx, taken.Ref)
		return done(invoice, err)
	}
	prices, err := priceLines(ctx, s, request)
	if err != nil {
		return command.Outcome{}, err
	}
	invoice := s.NewInvoice(id, ledger.OneOff, s.Zone.Month(s.At), c.Hash)
	invoice.Metadata = request.Metadata
	for i, line := range request.Lines {
		s.Charge(invoice, &ledger.Charge{
			ID: ident.Derive("chg", id, strconv.Itoa(i)), Category: ledger.OneOffLines, Description: line.Description, Date: s.At, Priced: prices[i],
		})
	}
	s.Issue(invoice)
	return done(invoice, s.Settle(ctx)) // so that the answer shows the credit that it used
}

func priceLines(ctx context.Context, s *accounts.Session, request OneOff) ([]exchange.Priced, error) {
	currency := cmp.Or(request.Currency, s.Account.Currency)
	var bad fault.Fields
	for i, line := range request.Lines {
		bad.Check(fmt.Sprintf("lines[%d].amount", i), currency.Check(line.Amount))
	}
	if err := bad.Err(); err != nil {
		return nil, err
	}
	amounts, total := make([]money.Amount, len(request.Lines)), money.Money{Currency: currency}
	for i, line := range request.Lines {
		amounts[i], total.Amount = line.Amount, total.Amount.Add(line.Amount)
	}
	need := s.Need(currency, s.At)
	conversion, found, err := s.Rates.Find(ctx, need)
	if err != nil {
		return nil, err
	}
	if !found {
		return nil, need.Missing().On("currency")
	}
	if refusal := exchange.Price(total, conversion, s.Account.Currency).CheckSize(s.Account.Currency); refusal != nil {
		return nil, refusal.On("lines")
	}
	return exchange.PriceLines(amounts, currency, conversion, s.Account.Currency), nil
}

func done(invoice *ledger.Invoice, err error) (command.Outcome, error) {
	if err != nil {
		return command.Outcome{}, err
	}
	return command.Done(*invoice)
}

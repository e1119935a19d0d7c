package api

import (
	"context"
	"time"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/invoices"
	"centavo/internal/billing/subscriptions"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
	"centavo/internal/web/rest"
)

// Invoice groups charges.
type Invoice struct {
	ID               string            `json:"id"`
	CustomerID       string            `json:"customer_id"`
	SubscriptionID   string            `json:"subscription_id,omitempty"`
	Period           Period            `json:"period,omitzero" doc:"Of a subscription's invoice."`
	Number           int64             `json:"number,omitempty" doc:"Gapless for each customer. A draft has none."`
	Kind             string            `json:"kind" enum:"monthly,one_off,subscription"`
	Month            string            `json:"month" doc:"Of its events, or else of its issue." example:"2019-05"`
	Status           string            `json:"status" enum:"draft,issued,past_due,paid,void"`
	CollectionStatus string            `json:"collection_status" enum:"none,scheduled,processing,retrying,waiting,blocked,no_payment_method,no_provider,below_minimum,collected"`
	NextAttemptAt    time.Time         `json:"next_attempt_at,omitzero"`
	FailedRounds     int               `json:"failed_rounds"`
	Currency         string            `json:"currency"`
	Total            string            `json:"total"`
	Credited         string            `json:"credited" doc:"The sum of its credit notes."`
	Due              string            `json:"due"`
	TotalsByCategory map[string]string `json:"totals_by_category"`
	LineCount        int64             `json:"line_count"`
	IssuedAt         time.Time         `json:"issued_at,omitzero"`
	DueDate          string            `json:"due_date,omitempty" format:"date"`
	PaidAt           time.Time         `json:"paid_at,omitzero"`
	Metadata         rest.Metadata     `json:"metadata,omitempty"`
	Stamps
}

func showInvoice(i ledger.Invoice) Invoice {
	format := i.Currency.Format
	totals := map[string]string{}
	for category, total := range i.Categories {
		totals[string(category)] = format(total)
	}
	shown := Invoice{
		CollectionStatus: string(i.CollectionStatus()), FailedRounds: i.Collection.FailedRounds,
		ID: i.ID, CustomerID: i.CustomerID, Number: i.Number, Kind: string(i.Kind), Month: string(i.Month), Status: string(i.Status),
		Currency: string(i.Currency), Total: format(i.Total), Credited: format(i.Credited), Due: format(i.Due()),
		TotalsByCategory: totals, LineCount: i.Lines, IssuedAt: i.IssuedAt, DueDate: string(i.DueDate), PaidAt: i.PaidAt,
		Metadata: rest.Metadata(i.Metadata), Stamps: Stamps{i.CreatedAt, i.UpdatedAt},
	}
	if i.Open() {
		shown.NextAttemptAt = i.Collection.NextAt
	}
	if i.Cycle != nil {
		shown.SubscriptionID, shown.Period = i.Cycle.SubscriptionID, Period{Start: i.Cycle.Start, End: i.Cycle.End}
	}
	return shown
}

// InvoiceRequest issues a one-off invoice.
type InvoiceRequest struct {
	ID         rest.ID       `json:"id,omitempty"`
	CustomerID rest.ID       `json:"customer_id"`
	Currency   rest.Currency `json:"currency,omitempty" doc:"Of the lines, which are converted to the customer's. Default: the customer's."`
	Lines      []LineRequest `json:"lines" minItems:"1" maxItems:"500"`
	Metadata   rest.Metadata `json:"metadata,omitempty"`
}

// LineRequest is one line of a one-off invoice.
type LineRequest struct {
	Description string      `json:"description" minLength:"1" maxLength:"200"`
	Amount      rest.Amount `json:"amount"`
}

// VoidRequest cancels an invoice.
type VoidRequest struct {
	Reason string `json:"reason,omitempty" maxLength:"500"`
}

// CorrectionRequest asks for a credit note or a refund.
type CorrectionRequest struct {
	Amount   rest.Amount   `json:"amount" doc:"In the customer's currency."`
	Reason   string        `json:"reason,omitempty" maxLength:"500"`
	Metadata rest.Metadata `json:"metadata,omitempty"`
}

// CreditNote lowers what is due on an invoice.
type CreditNote struct {
	ID        string `json:"id"`
	InvoiceID string `json:"invoice_id"`
	Reason    string `json:"reason,omitempty"`
	Funds
}

func showCreditNote(f accounts.Funds) CreditNote {
	return CreditNote{ID: f.ID, InvoiceID: f.InvoiceID, Reason: f.Reason, Funds: showFunds(f)}
}

// InvoiceFilter is the parameters of a list of invoices.
type InvoiceFilter struct {
	Status         ledger.Status `query:"status" enum:"draft,issued,past_due,paid,void"`
	Kind           ledger.Kind   `query:"kind" enum:"monthly,one_off,subscription"`
	Month          rest.Month    `query:"month"`
	SubscriptionID rest.ID       `query:"subscription_id"`
	rest.Ordered
}

type allInvoices struct {
	CustomerID rest.ID `query:"customer_id"`
	InvoiceFilter
}

type customerInvoices struct {
	rest.ByID
	InvoiceFilter
}

func (s server) listInvoices(ctx context.Context, customer rest.ID, f InvoiceFilter) (rest.List[Invoice], error) {
	filter := accounts.InvoiceFilter{CustomerID: string(customer), Status: f.Status, Kind: f.Kind, Month: calendar.Month(f.Month), SubscriptionID: string(f.SubscriptionID)}
	if filter.SubscriptionID != "" && customer == "" {
		sub, err := subscriptions.Get(ctx, s.Table, filter.SubscriptionID)
		if err != nil {
			return rest.List[Invoice]{}, err
		}
		filter.CustomerID = sub.CustomerID
	}
	page, err := s.books.Invoices(ctx, filter, f.Page())
	return rest.ListOf(page, showInvoice), err
}

func (s server) invoiceRoutes(g rest.Group) {
	rest.Read(g, rest.Route{On: "GET /v1/invoices", ID: "list-invoices", Summary: "List invoices"},
		func(ctx context.Context, p allInvoices) (rest.List[Invoice], error) {
			return s.listInvoices(ctx, p.CustomerID, p.InvoiceFilter)
		})
	rest.Read(g, rest.Route{On: "GET /v1/customers/{id}/invoices", ID: "list-customer-invoices", Summary: "List a customer's invoices"},
		func(ctx context.Context, p customerInvoices) (rest.List[Invoice], error) {
			return s.listInvoices(ctx, p.ID, p.InvoiceFilter)
		})
	rest.Read(g, rest.Route{On: "GET /v1/invoices/{id}", ID: "get-invoice", Summary: "Read an invoice"},
		func(ctx context.Context, p rest.ByID) (Invoice, error) {
			invoice, err := s.books.Invoice(ctx, p.String())
			return showInvoice(invoice), err
		})
	rest.Write(g, rest.Route{On: "POST /v1/invoices", ID: "create-invoice", Summary: "Issue a one-off invoice", Status: created}, s.createInvoice)
	rest.Write(g, rest.Route{On: "POST /v1/invoices/{id}/void", ID: "void-invoice", Summary: "Cancel an invoice of which nothing is paid"},
		func(ctx context.Context, call rest.Call[rest.ByID, VoidRequest]) (Invoice, error) {
			invoice, err := invoices.Void(ctx, s.books, call.Origin, call.Params.String(), call.Body.Reason)
			return showInvoice(invoice), err
		})
	rest.Write(g, rest.Route{On: "POST /v1/invoices/{id}/credit-notes", ID: "create-credit-note", Summary: "Credit part or all of an invoice", Status: created},
		func(ctx context.Context, call rest.Call[rest.ByID, CorrectionRequest]) (CreditNote, error) {
			request := invoices.Note{Amount: call.Body.Amount.Amount, Reason: call.Body.Reason, Metadata: string(call.Body.Metadata)}
			note, err := invoices.Credit(ctx, s.books, call.Origin, call.Params.String(), request)
			return showCreditNote(note), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/invoices/{id}/credit-notes", ID: "list-credit-notes", Summary: "List an invoice's credit notes"},
		func(ctx context.Context, p rest.PagedByID) (rest.List[CreditNote], error) {
			page, err := s.books.CreditNotes(ctx, p.String(), p.Page())
			return rest.ListOf(page, showCreditNote), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/customers/{id}/credit-notes", ID: "list-customer-credit-notes", Summary: "List a customer's credit notes"},
		func(ctx context.Context, p rest.PagedByID) (rest.List[CreditNote], error) {
			page, err := s.books.Funds(ctx, accounts.FundFilter{CustomerID: p.String(), Kind: ledger.CreditNote}, p.Page())
			return rest.ListOf(page, showCreditNote), err
		})
}

func (s server) createInvoice(ctx context.Context, call rest.Call[rest.None, InvoiceRequest]) (Invoice, error) {
	request := invoices.OneOff{ID: string(call.Body.ID), Currency: money.Currency(call.Body.Currency), Metadata: string(call.Body.Metadata)}
	for _, line := range call.Body.Lines {
		request.Lines = append(request.Lines, invoices.Line{Description: line.Description, Amount: line.Amount.Amount})
	}
	invoice, err := invoices.Create(ctx, s.Env, call.Origin, string(call.Body.CustomerID), request)
	return showInvoice(invoice), err
}

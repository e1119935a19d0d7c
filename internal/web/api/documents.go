package api

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"centavo/internal/billing/reports/totals"
	"centavo/internal/web/access/signing"
	"centavo/internal/web/documents"
	"centavo/internal/web/rest"
)

// CustomerPagePath is where a signed link leads.
const CustomerPagePath = "/account/overview"

type pdfParams struct {
	rest.ByID
	Language string `query:"language" enum:"en,es" doc:"Default: the customer's."`
	Part     int    `query:"part" minimum:"1" maximum:"1000000" default:"1" doc:"An invoice comes in parts of 3,000 lines, each with its totals."`
}

// LinkRequest asks for a link to a customer's page.
type LinkRequest struct {
	ExpiresIn int `json:"expires_in,omitempty" minimum:"60" maximum:"2592000" doc:"In seconds. Default: a day."`
}

// Link opens one customer's balance, invoices and payments, to whoever has it.
type Link struct {
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// Totals is the invoices of the last twelve months, by currency and month.
type Totals struct {
	AsOf   time.Time    `json:"as_of,omitzero" doc:"Now, up to 2,000 invoices. With more they are added up daily, and this is absent until that has run."`
	Totals []MonthTotal `json:"totals"`
}

// MonthTotal adds up one month's invoices in one currency, drafts too.
type MonthTotal struct {
	Month     string `json:"month"`
	Currency  string `json:"currency"`
	Invoices  int    `json:"invoices"`
	Billed    string `json:"billed" doc:"Net of credit notes."`
	Collected string `json:"collected" doc:"The part of that which is paid."`
	Overdue   string `json:"overdue"`
}

func (s server) documentRoutes(g rest.Group) {
	rest.Download(g, rest.Route{On: "GET /v1/invoices/{id}/pdf", ID: "get-invoice-pdf", Summary: "Read an invoice as a PDF"}, "application/pdf", s.getPDF)
	rest.Write(s.Group("Customers"), rest.Route{On: "POST /v1/customers/{id}/links", ID: "create-customer-link", Summary: "Make a link to a customer's own page", Status: created}, s.createLink)
	rest.Read(g, rest.Route{On: "GET /v1/totals", ID: "get-totals", Summary: "Read what was billed, collected and is overdue, by month"},
		func(ctx context.Context, _ rest.None) (Totals, error) {
			sheet, err := totals.Read(ctx, s.books)
			shown := Totals{AsOf: sheet.AsOf, Totals: []MonthTotal{}}
			for _, t := range sheet.Totals {
				format := t.Currency.Format
				shown.Totals = append(shown.Totals, MonthTotal{
					Month: string(t.Month), Currency: string(t.Currency), Invoices: t.Invoices, Billed: format(t.Billed), Collected: format(t.Collected), Overdue: format(t.Overdue),
				})
			}
			return shown, err
		})
}

func (s server) getPDF(ctx context.Context, p pdfParams) (rest.File, error) {
	document, err := documents.Load(ctx, s.books, p.String(), p.Language, p.Part)
	if err != nil {
		return rest.File{}, err
	}
	name := fmt.Sprint("invoice-", document.Invoice.Number) // no caller's text goes in a header
	if document.Invoice.Number == 0 {
		name = "draft-" + string(document.Invoice.Month)
	}
	if document.Parts > 1 {
		name += fmt.Sprint("-part-", p.Part)
	}
	body, err := document.Draw()
	return rest.File{Disposition: `inline; filename="` + name + `.pdf"`, Parts: document.Parts, Body: body}, err
}

func (s server) createLink(ctx context.Context, call rest.Call[rest.ByID, LinkRequest]) (Link, error) {
	customer, err := s.books.Customer(ctx, call.Params.String())
	if err != nil {
		return Link{}, err
	}
	key, err := signing.Load(ctx, s.Env)
	expires := call.Accepted.At.Add(cmp.Or(time.Duration(call.Body.ExpiresIn)*time.Second, 24*time.Hour)).Truncate(time.Second)
	return Link{URL: rest.URL(ctx, CustomerPagePath+"?token="+key.Sign(signing.CustomerPage, customer.ID, expires)), ExpiresAt: expires}, err
}

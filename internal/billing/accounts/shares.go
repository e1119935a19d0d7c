package accounts

import (
	"context"
	"slices"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

// Share is the part of one charge that one fund settled. Shares are not stored:
// each is the overlap of a charge's span and an allocation's.
type Share struct {
	ChargeID string
	Kind     ledger.FundKind
	FundID   string
	Amount   money.Money
}

// inlineShares is how many shares each of a page's items carries, so that no
// page holds more than 10,000.
func inlineShares(items int) int { return min(100, 10_000/max(1, items)) }

// cover finds which of an invoice's charges, or of its allocations, covers an
// offset. It reads ahead, further each time, for callers that walk forward.
type cover[T any] struct {
	span  func(T) ledger.Span
	fetch func(ctx context.Context, offset money.Amount, pages int) ([]T, error)
	ahead []T
	pages int
}

func (c *cover[T]) at(ctx context.Context, offset money.Amount) (T, error) {
	for fetched := false; ; fetched = true {
		for len(c.ahead) > 0 && !c.span(c.ahead[0]).To.Above(offset) {
			c.ahead = c.ahead[1:]
		}
		if len(c.ahead) > 0 && !c.span(c.ahead[0]).From.Above(offset) {
			return c.ahead[0], nil
		}
		var none T
		if fetched {
			return none, errTorn
		}
		var err error
		c.pages = min(4*c.pages+2, 128)
		if c.ahead, err = c.fetch(ctx, offset, c.pages); err != nil {
			return none, err
		}
	}
}

func pagesAfter(partition string, invoice ledger.Ref, offset money.Amount, pages int) table.Query {
	return table.Query{Partition: partition, From: table.Through(spanSort(invoice, offset)), To: table.Through(string(invoice)), Limit: pages}
}

func chargeSpan(c ledger.Charge) ledger.Span { return c.Span }

func known(charge ledger.Charge) *cover[ledger.Charge] {
	return &cover[ledger.Charge]{span: chargeSpan, ahead: []ledger.Charge{charge}}
}

func (b *Books) chargesOf(customer string, invoice ledger.Ref) *cover[ledger.Charge] {
	return &cover[ledger.Charge]{span: chargeSpan, fetch: func(ctx context.Context, offset money.Amount, pages int) (charges []ledger.Charge, err error) {
		rows, err := store.Range[chargePage](ctx, b.Table, pagesAfter(chargesPartition(customer), invoice, offset, pages))
		for _, row := range rows {
			charges = append(charges, row.Value.Charges...)
		}
		return charges, err
	}}
}

func (b *Books) allocationsOf(invoice *ledger.Invoice) *cover[ledger.Allocation] {
	return &cover[ledger.Allocation]{
		span: func(a ledger.Allocation) ledger.Span { return a.Span },
		fetch: func(ctx context.Context, offset money.Amount, pages int) (allocations []ledger.Allocation, err error) {
			if len(invoice.Recent) > 0 && !invoice.Recent[0].From.Above(offset) {
				return invoice.Recent, nil
			}
			rows, err := store.Range[[]ledger.Allocation](ctx, b.Table, pagesAfter(allocationsPartition(invoice.CustomerID), invoice.Ref, offset, pages))
			for _, row := range rows {
				allocations = append(allocations, row.Value...)
			}
			return allocations, err
		},
	}
}

// invoiceShares walks a settled span of an invoice.
func invoiceShares(ctx context.Context, invoice *ledger.Invoice, charges *cover[ledger.Charge], allocations *cover[ledger.Allocation], span ledger.Span, limit int) (store.Paged[Share], error) {
	var page store.Paged[Share]
	for offset := span.From; span.To.Above(offset); {
		if len(page.Items) == limit {
			page.Next = store.Position{Sort: offset.String()}.Cursor("invoice-shares", invoice.ID)
			break
		}
		charge, err := charges.at(ctx, offset)
		if err != nil {
			return page, err
		}
		allocation, err := allocations.at(ctx, offset)
		if err != nil {
			return page, err
		}
		end := money.Min(span.To, money.Min(charge.Span.To, allocation.To))
		amount := money.Money{Amount: end.Sub(offset), Currency: invoice.Currency}
		page.Items = append(page.Items, Share{ChargeID: charge.ID, Kind: allocation.Kind, FundID: allocation.FundID, Amount: amount})
		offset = end
	}
	return page, nil
}

// InvoiceShares returns a page of an invoice's allocations, charge by charge.
func (b *Books) InvoiceShares(ctx context.Context, id string, page store.Page) (store.Paged[Share], error) {
	invoice, err := b.Invoice(ctx, id)
	if err != nil {
		return store.Paged[Share]{}, err
	}
	_, offset, err := openShareCursor(page.Cursor, "invoice-shares", id)
	if err != nil {
		return store.Paged[Share]{}, err
	}
	span := ledger.Span{From: offset, To: invoice.Settled}
	return invoiceShares(ctx, &invoice, b.chargesOf(invoice.CustomerID, invoice.Ref), b.allocationsOf(&invoice), span, page.Limit)
}

func openShareCursor(text string, list ...string) (skip int, offset money.Amount, err error) {
	position, err := store.OpenCursor(text, list...)
	if position.Sort != "" && (offset.UnmarshalText([]byte(position.Sort)) != nil || offset.IsNegative()) {
		err = fault.Bad("cursor", "was not given by this list")
	}
	return position.Skip, offset, err
}

// FundShares returns a page of a payment's or a credit note's allocations.
func (b *Books) FundShares(ctx context.Context, customer string, ref ledger.Ref, page store.Page) (store.Paged[Share], error) {
	return View(ctx, b, customer, func(s Snapshot) (store.Paged[Share], error) {
		fund, err := promised[ledger.Fund](ctx, b.Table, fundKey(customer, ref))
		if err != nil {
			return store.Paged[Share]{}, err
		}
		return b.sharesOfFund(ctx, s, fund, page)
	})
}

func (b *Books) sharesOfFund(ctx context.Context, s Snapshot, fund ledger.Fund, page store.Page) (store.Paged[Share], error) {
	var result store.Paged[Share]
	list := []string{"fund-shares", s.ID, string(fund.Ref)}
	skip, offset, err := openShareCursor(page.Cursor, list...)
	if err != nil {
		return result, err
	}
	uses, err := b.uses(ctx, s.ID, fund, int64(skip), page.Limit+2)
	if err != nil {
		return result, err
	}
	for i, use := range uses {
		if i > 0 || use.From.Above(offset) {
			offset = use.From
		}
		for charges := b.chargesOf(s.ID, use.Invoice); use.To.Above(offset); {
			if len(result.Items) == page.Limit {
				result.Next = store.Position{Sort: offset.String(), Skip: skip + i}.Cursor(list...)
				return result, nil
			}
			charge, err := charges.at(ctx, offset)
			if err != nil {
				return result, err
			}
			end := money.Min(use.To, charge.Span.To)
			result.Items = append(result.Items, Share{ChargeID: charge.ID, Kind: fund.Kind, FundID: fund.ID, Amount: s.Money(end.Sub(offset))})
			offset = end
		}
	}
	return result, nil
}

// uses returns a fund's uses after the first skip: at least want, if there are that many.
func (b *Books) uses(ctx context.Context, customer string, fund ledger.Fund, skip int64, want int) ([]ledger.Use, error) {
	var uses []ledger.Use
	if skip < fund.Archived {
		from, to := usesKey(customer, fund.Ref, skip+1), usesKey(customer, fund.Ref, fund.Archived)
		q := table.Query{Partition: from.Partition, From: from.Sort, To: to.Sort, Limit: want/maxRecent + 2}
		pages, err := store.Range[usePage](ctx, b.Table, q)
		if err != nil {
			return nil, err
		}
		for _, page := range pages {
			uses = append(uses, page.Value.Uses[max(0, skip-page.Value.Before):]...)
		}
		if skip+int64(len(uses)) < fund.Archived {
			if len(pages) < q.Limit {
				return nil, errTorn
			}
			return uses, nil
		}
	}
	recent := fund.Recent[min(max(0, skip-fund.Archived), int64(len(fund.Recent))):]
	return slices.Concat(uses, recent), nil
}

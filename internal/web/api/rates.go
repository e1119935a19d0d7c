package api

import (
	"context"

	"centavo/internal/billing/rates"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/money"
	"centavo/internal/web/rest"
)

// Rate is an exchange rate.
type Rate struct {
	ID     string `json:"id"`
	Base   string `json:"base"`
	Quote  string `json:"quote"`
	Rate   string `json:"rate" doc:"Units of quote for one base."`
	Date   string `json:"date" format:"date"`
	Source string `json:"source" enum:"manual,ecb,bcra" doc:"A manual rate holds until the next; one from a feed holds 7 days."`
	Stamps
}

func showRate(r exchange.Rate) Rate {
	return Rate{
		ID: r.ID(), Base: string(r.Base), Quote: string(r.Quote), Rate: r.Value.String(), Date: string(r.Date),
		Source: r.Source, Stamps: Stamps{r.CreatedAt, r.UpdatedAt},
	}
}

// RateRequest posts a rate by hand.
type RateRequest struct {
	Base  rest.Currency `json:"base"`
	Quote rest.Currency `json:"quote"`
	Rate  rest.Amount   `json:"rate" doc:"Units of quote for one base, with at most 18 decimals."`
	Date  rest.Date     `json:"date"`
}

type rateFilter struct {
	Base  rest.Currency `query:"base"`
	Quote rest.Currency `query:"quote"`
	Days
	rest.Ordered
}

func (s server) rateRoutes(g rest.Group) {
	rest.Write(g, rest.Route{On: "POST /v1/rates", ID: "create-rate", Summary: "Post a rate, and release what was held for it", Status: created},
		func(ctx context.Context, call rest.Call[rest.None, RateRequest]) (Rate, error) {
			var bad fault.Fields
			if bad.Check("rate", exchange.CheckValue(call.Body.Rate.Amount)); call.Body.Base == call.Body.Quote {
				bad.Add("quote", "must differ from base")
			}
			if err := bad.Err(); err != nil {
				return Rate{}, err
			}
			pair := exchange.Pair{Base: money.Currency(call.Body.Base), Quote: money.Currency(call.Body.Quote)}
			rate, err := rates.Post(ctx, s.Env, call.Origin, exchange.Rate{Pair: pair, Value: call.Body.Rate.Amount, Date: call.Body.Date.Day}, call.Body.Date.Key)
			return showRate(rate), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/rates", ID: "list-rates", Summary: "List rates by date"},
		func(ctx context.Context, p rateFilter) (rest.List[Rate], error) {
			filter := rates.Filter{Base: money.Currency(p.Base), Quote: money.Currency(p.Quote), From: calendar.Day(p.From), To: calendar.Day(p.To)}
			page, err := rates.List(ctx, s.Table, filter, p.Page())
			return rest.ListOf(page, showRate), err
		})
}

package adspend

import (
	"context"
	"errors"
	"maps"
	"slices"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/campaigns"
	"centavo/internal/billing/rates"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/money"
)

// Unbilled is a customer's ad spend that is on no invoice yet.
type Unbilled struct {
	Amount money.Amount // in the customer's currency, at today's rates
	// Unconverted is what Amount leaves out, for lack of a rate.
	Unconverted []money.Money
}

// ReadUnbilled adds up the unbilled spend of a customer's campaigns.
func ReadUnbilled(ctx context.Context, env command.Env, account accounts.Snapshot, today calendar.Day) (Unbilled, error) {
	var unbilled Unbilled
	byCurrency, err := unbilledByCurrency(ctx, env.Table, account)
	if err != nil {
		return unbilled, err
	}
	finder := rates.NewFinder(env.Table)
	for _, currency := range slices.Sorted(maps.Keys(byCurrency)) {
		spend := money.Money{Amount: byCurrency[currency], Currency: currency}
		conversion, found, err := finder.Find(ctx, exchange.Need{From: currency, To: account.Currency, Day: today})
		switch {
		case err != nil:
			return unbilled, err
		case found:
			unbilled.Amount = unbilled.Amount.Add(exchange.Price(spend, conversion, account.Currency).Amount)
		default:
			unbilled.Unconverted = append(unbilled.Unconverted, spend)
		}
	}
	return unbilled, nil
}

func unbilledByCurrency(ctx context.Context, t table.Table, account accounts.Snapshot) (map[money.Currency]money.Amount, error) {
	customer := account.ID
	var ids []string
	var keys []table.Key
	for id, err := range campaigns.OwnedBy(ctx, t, customer, "") {
		if err != nil {
			return nil, err
		}
		ids, keys = append(ids, id), append(keys, billedKey(customer, id))
	}
	owned, err := campaigns.GetAll(ctx, t, ids)
	if err != nil {
		return nil, err
	}
	rows, err := store.GetAll[Billed](ctx, t, keys)
	sums := map[money.Currency]money.Amount{}
	for i, row := range rows {
		err = errors.Join(err, account.Check(row.Value.Revision))
		if left := owned[i].Spent.Sub(row.Value.Amount); left.IsPositive() {
			sums[owned[i].Currency] = sums[owned[i].Currency].Add(left)
		}
	}
	return sums, err
}

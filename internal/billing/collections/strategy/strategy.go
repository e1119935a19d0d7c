// Package strategy stores the collection strategies.
package strategy

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"centavo/internal/billing/accounts/journal"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/collection"
	"centavo/internal/rules/fault"
)

const partition = "strategies"

// Key returns where a strategy is kept.
func Key(name string) table.Key { return table.Key{Partition: partition, Sort: name} }

var builtIn = []string{collection.ForInvoices, collection.ForSubscriptions}

// Resolve returns the stored strategy, or else the built-in one of that name.
func Resolve(name string, stored *collection.Strategy) (collection.Strategy, error) {
	switch {
	case stored != nil:
		return *stored, nil
	case slices.Contains(builtIn, name):
		return collection.Default(name), nil
	}
	return collection.Strategy{}, fault.Missing("strategy", name)
}

// Get returns a strategy.
func Get(ctx context.Context, t table.Table, name string) (collection.Strategy, error) {
	stored, err := store.NewRows[collection.Strategy](t).Get(ctx, Key(name))
	if err != nil {
		return collection.Strategy{}, err
	}
	return Resolve(name, stored)
}

// List returns a page of strategies by name. The first page starts with the built-in ones.
func List(ctx context.Context, t table.Table, page store.Page) (store.Paged[collection.Strategy], error) {
	var first []collection.Strategy
	if page.Cursor == "" {
		var err error
		if first, err = store.Each(ctx, builtIn, func(ctx context.Context, name string) (collection.Strategy, error) { return Get(ctx, t, name) }); err != nil {
			return store.Paged[collection.Strategy]{}, err
		}
	}
	list := store.Values[collection.Strategy](partition)
	list.Keep = func(s collection.Strategy) bool { return !slices.Contains(builtIn, s.Name) }
	page.Limit = max(0, page.Limit-len(first))
	result, err := list.Read(ctx, t, page)
	result.Items = append(first, result.Items...)
	return result, err
}

const put command.Type[collection.Strategy] = "put_strategy"

// Change tells the subscriptions of a strategy that its grace period or its failure action changed.
type Change struct {
	Name   string // empty to tell only those of format 1
	Cursor string // in the list of subscriptions
}

// Changed is sent to the system. Package subscriptions handles it.
const Changed command.Type[Change] = "strategy_changed"

// Announce schedules a change to be passed on.
func Announce(u *command.Unit, change Change) {
	u.Soon(Changed.New(journal.Strategy.Owner(), u.Job("dunning"), change).InFormat(2))
}

// Put stores a strategy. Invoices that are being collected follow it from their next
// step, and subscriptions are judged by it at once.
func Put(ctx context.Context, env command.Env, origin command.Origin, s collection.Strategy) (collection.Strategy, error) {
	return command.Direct(ctx, env, put.New(journal.Strategy.Owner(), origin, s), func(ctx context.Context, u *command.Unit) (collection.Strategy, error) {
		row, err := store.Get[collection.Strategy](ctx, env.Table, Key(s.Name))
		var before journal.Values
		if s.CreatedAt, s.UpdatedAt = u.Now.At, u.Now.At; row.Found() {
			s.CreatedAt, before = row.Value.CreatedAt, values(row.Value)
		}
		// Nothing uses a new name yet.
		if row.Found() || slices.Contains(builtIn, s.Name) {
			if now := values(s); before == nil || before["grace_period"] != now["grace_period"] || before["failure_action"] != now["failure_action"] {
				Announce(u, Change{Name: s.Name})
			}
		}
		row.Value = s
		store.Put(&u.Tx, row)
		journal.Record(u, origin.Actor, journal.Strategy, s.Name, before, values(s))
		return s, err
	})
}

// Format writes a span in the largest of hours, minutes and seconds that fits it: "72h".
func Format(s collection.Span) string {
	switch {
	case s%3600 == 0:
		return fmt.Sprint(s/3600, "h")
	case s%60 == 0:
		return fmt.Sprint(s/60, "m")
	}
	return fmt.Sprint(s, "s")
}

func values(s collection.Strategy) journal.Values {
	intervals := make([]string, len(s.RetryIntervals))
	for i, interval := range s.RetryIntervals {
		intervals[i] = Format(interval)
	}
	v := journal.Values{
		"steps": fmt.Sprint(s.Steps), "retry_intervals": strings.Join(intervals, ","), "max_retries": strconv.Itoa(s.MaxRetries),
		"remainder_after": Format(s.RemainderAfter), "failure_action": string(s.FailureAction), "escalate_after": strconv.Itoa(s.EscalateAfter),
		"notify.customer": fmt.Sprint(s.Notify.Customer), "notify.operator": fmt.Sprint(s.Notify.Operator),
	}
	if s.GracePeriod != nil {
		v["grace_period"] = Format(*s.GracePeriod)
	}
	return v
}

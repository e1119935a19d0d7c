package api

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"centavo/internal/billing/collections/strategy"
	"centavo/internal/engine/command"
	"centavo/internal/rules/collection"
	"centavo/internal/rules/fault"
	"centavo/internal/web/rest"
)

const (
	noGrace = "none"
	maxSpan = 366 * 24 * time.Hour
)

// StrategyFields is a strategy's settings. In a request, one that is left out has
// the default of the strategy invoice if that is the name, and else of subscription.
type StrategyFields struct {
	Steps          []int             `json:"steps,omitempty" minItems:"1" maxItems:"4" doc:"Percentages from 1 to 100, tried in order."`
	RetryIntervals []string          `json:"retry_intervals,omitzero" maxItems:"10" doc:"Each from the round before, such as 72h, 90m or 7d. The last one repeats."`
	MaxRetries     *int              `json:"max_retries,omitempty" minimum:"0" maximum:"30" doc:"Default: one for each interval."`
	RemainderAfter string            `json:"remainder_after,omitempty" maxLength:"20"`
	GracePeriod    string            `json:"grace_period,omitempty" maxLength:"20" doc:"From the start of the due day, or none."`
	FailureAction  collection.Action `json:"failure_action,omitempty" enum:"pause,cancel,none"`
	Notify         *Notify           `json:"notify,omitempty"`
	EscalateAfter  *int              `json:"escalate_after,omitempty" minimum:"0" maximum:"100" doc:"Failed rounds before the operator is told; 0 for never."`
}

// Notify says whom to email about what.
type Notify struct {
	Customer []collection.Occasion `json:"customer,omitempty" enum:"failed_round,partial_payment,suspension" maxItems:"3"`
	Operator []collection.Occasion `json:"operator,omitempty" enum:"failed_round,partial_payment,suspension" maxItems:"3"`
}

// Strategy says how invoices are collected.
type Strategy struct {
	ID   string `json:"id" doc:"Its name."`
	Name string `json:"name"`
	StrategyFields
	CreatedAt time.Time `json:"created_at,omitzero" doc:"A default that was never changed has none."`
	UpdatedAt time.Time `json:"updated_at,omitzero"`
}

func showStrategy(s collection.Strategy) Strategy {
	shown := Strategy{ID: s.Name, Name: s.Name, CreatedAt: s.CreatedAt, UpdatedAt: s.UpdatedAt, StrategyFields: StrategyFields{
		Steps: s.Steps, RetryIntervals: []string{}, MaxRetries: &s.MaxRetries, RemainderAfter: strategy.Format(s.RemainderAfter), GracePeriod: noGrace,
		FailureAction: s.FailureAction, Notify: (*Notify)(&s.Notify), EscalateAfter: &s.EscalateAfter,
	}}
	for _, interval := range s.RetryIntervals {
		shown.RetryIntervals = append(shown.RetryIntervals, strategy.Format(interval))
	}
	if s.GracePeriod != nil {
		shown.GracePeriod = strategy.Format(*s.GracePeriod)
	}
	return shown
}

func readSpan(bad *fault.Fields, field, text string, least time.Duration) collection.Span {
	span, err := time.ParseDuration(text)
	if days, notDays := strconv.ParseUint(strings.TrimSuffix(text, "d"), 10, 16); notDays == nil && strings.HasSuffix(text, "d") {
		span, err = time.Duration(days)*24*time.Hour, nil
	}
	if err != nil || span < least || span > maxSpan || span%time.Second != 0 {
		bad.Add(field, `must be a length of time such as "72h", "90m" or "7d", from %s to 366d`, strategy.Format(collection.Span(least/time.Second)))
	}
	return collection.Span(span / time.Second)
}

func (f StrategyFields) strategy(name string) (collection.Strategy, error) {
	var bad fault.Fields
	s := collection.Default(name)
	if f.Steps != nil {
		s.Steps = f.Steps
	}
	for i, step := range f.Steps {
		if step < 1 || step > 100 {
			bad.Add(fmt.Sprintf("steps[%d]", i), "must be from 1 to 100")
		}
	}
	if f.RetryIntervals != nil {
		s.RetryIntervals, s.MaxRetries = nil, len(f.RetryIntervals)
	}
	for i, text := range f.RetryIntervals {
		s.RetryIntervals = append(s.RetryIntervals, readSpan(&bad, fmt.Sprintf("retry_intervals[%d]", i), text, time.Minute))
	}
	if f.RemainderAfter != "" {
		s.RemainderAfter = readSpan(&bad, "remainder_after", f.RemainderAfter, time.Minute)
	}
	if f.GracePeriod == noGrace {
		s.GracePeriod = nil
	} else if f.GracePeriod != "" {
		s.GracePeriod = new(readSpan(&bad, "grace_period", f.GracePeriod, 0))
	}
	s.FailureAction = cmp.Or(f.FailureAction, s.FailureAction)
	command.Assign(&s.MaxRetries, f.MaxRetries)
	command.Assign(&s.Notify, (*collection.Notify)(f.Notify))
	command.Assign(&s.EscalateAfter, f.EscalateAfter)
	return s, bad.Err()
}

type byName struct {
	Name rest.ID `path:"name"`
}

func (s server) strategyRoutes(g rest.Group) {
	rest.Write(g, rest.Route{On: "PUT /v1/strategies/{name}", ID: "put-strategy", Summary: "Create or replace a strategy"},
		func(ctx context.Context, call rest.Call[byName, StrategyFields]) (Strategy, error) {
			wanted, err := call.Body.strategy(string(call.Params.Name))
			if err == nil {
				wanted, err = strategy.Put(ctx, s.Env, call.Origin, wanted)
			}
			return showStrategy(wanted), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/strategies/{name}", ID: "get-strategy", Summary: "Read a strategy"},
		func(ctx context.Context, p byName) (Strategy, error) {
			found, err := strategy.Get(ctx, s.Table, string(p.Name))
			return showStrategy(found), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/strategies", ID: "list-strategies", Summary: "List strategies"},
		func(ctx context.Context, p rest.Paging) (rest.List[Strategy], error) {
			page, err := strategy.List(ctx, s.Table, p.Page())
			return rest.ListOf(page, showStrategy), err
		})
}

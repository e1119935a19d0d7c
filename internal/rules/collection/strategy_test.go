package collection_test

import (
	"testing"

	"centavo/internal/rules/collection"
	"centavo/test/cases"
)

const hour collection.Span = 3600

var (
	forSubscriptions = collection.Default(collection.ForSubscriptions)
	forInvoices      = collection.Default(collection.ForInvoices)
)

func TestTheDefaultStrategies(t *testing.T) {
	cases.Check(t, "invoice", forInvoices, collection.Strategy{
		Name:           "invoice",
		Steps:          []int{100},
		RetryIntervals: []collection.Span{hour, 4 * hour, 12 * hour},
		MaxRetries:     3,
		RemainderAfter: 168 * hour,
		FailureAction:  "none",
		Notify:         collection.Notify{Customer: []collection.Occasion{"failed_round"}},
		EscalateAfter:  4,
	})
	for _, name := range []string{"subscription", "gentle"} {
		cases.Check(t, name, collection.Default(name), collection.Strategy{
			Name:           name,
			Steps:          []int{100, 75, 50, 25},
			RetryIntervals: []collection.Span{72 * hour, 168 * hour},
			MaxRetries:     2,
			RemainderAfter: 168 * hour,
			GracePeriod:    new(336 * hour),
			FailureAction:  "pause",
			Notify:         collection.Notify{Customer: []collection.Occasion{"failed_round", "partial_payment", "suspension"}},
			EscalateAfter:  3,
		})
	}
}

func TestWhoIsTold(t *testing.T) {
	notify := collection.Notify{Customer: []collection.Occasion{collection.FailedRound}, Operator: []collection.Occasion{collection.Suspension}}
	for occasion, want := range map[collection.Occasion]struct{ customer, operator bool }{
		collection.FailedRound:    {customer: true},
		collection.Suspension:     {operator: true},
		collection.PartialPayment: {},
		collection.Escalation:     {operator: true}, // though not listed
	} {
		customer, operator := notify.Tells(occasion)
		cases.Check(t, string(occasion)+", customer", customer, want.customer)
		cases.Check(t, string(occasion)+", operator", operator, want.operator)
	}
}

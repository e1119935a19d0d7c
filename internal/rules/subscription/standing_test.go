package subscription_test

import (
	"cmp"
	"strings"
	"testing"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/collection"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
	"centavo/internal/rules/subscription"
	"centavo/test/cases"
)

// A fact changes the books, or the subscription, that a case starts from.
type fact func(*subscription.Subscription, *subscription.Books)

type facts = []fact

// given returns a monthly subscription from 1 January 2024 and its books. Its invoice a, of
// 10, is due that day. The strategy pauses after 14 days, and the provider's minimum is 0.50.
func given(now string, all facts) (*subscription.Subscription, subscription.Books) {
	s := &subscription.Subscription{ID: "s", Interval: subscription.Month}
	s.Start(at("2024-01-01"), 0, utc)
	s.Renew(utc, at("2024-01-01"))
	b := subscription.Books{
		Strategy: collection.Default(collection.ForSubscriptions), Limits: collection.Limits{Minimum: money.MustParse("0.50"), Digits: 2}, Now: at(now),
	}
	for _, apply := range append(facts{invoice("a", "2024-01-01")}, all...) {
		apply(s, &b)
	}
	return s, b
}

func invoice(ref ledger.Ref, due calendar.Day) fact {
	return func(s *subscription.Subscription, b *subscription.Books) {
		s.Unpaid = append(s.Unpaid, ref)
		b.Invoices = append(b.Invoices, &ledger.Invoice{Ref: ref, Status: ledger.Issued, Total: money.MustParse("10"), DueDate: due})
	}
}

// newest changes the invoice that was added last.
func newest(change func(*ledger.Invoice)) fact {
	return func(_ *subscription.Subscription, b *subscription.Books) { change(b.Invoices[len(b.Invoices)-1]) }
}

func books(change func(*subscription.Books)) fact {
	return func(_ *subscription.Subscription, b *subscription.Books) { change(b) }
}

func itself(change func(*subscription.Subscription)) fact {
	return func(s *subscription.Subscription, _ *subscription.Books) { change(s) }
}

func settled(sum string, by ledger.FundKind) fact {
	return newest(func(i *ledger.Invoice) {
		i.Settled, i.Recent = i.Settled.Add(money.MustParse(sum)), append(i.Recent, ledger.Allocation{Kind: by})
		if i.Due().IsZero() {
			i.Status = ledger.Paid
		}
	})
}

func grace(hours collection.Span) fact {
	return books(func(b *subscription.Books) { b.Strategy.GracePeriod = new(hours * 3600) })
}

func onDefault(a collection.Action) fact {
	return books(func(b *subscription.Books) { b.Strategy.FailureAction = a })
}

// asked has the subscription follow its books at an earlier time.
func asked(when string) fact {
	return func(s *subscription.Subscription, b *subscription.Books) {
		then := *b
		then.Now = at(when)
		s.Follow(then)
	}
}

func pausedOn(when string) fact {
	return itself(func(s *subscription.Subscription) { _ = s.Pause(utc, at(when)) }) // the cases pause only what is live
}

var (
	declined    = newest(func(i *ledger.Invoice) { i.Collection.Short = true })
	pending     = newest(func(i *ledger.Invoice) { i.Collection.AttemptID = "att" })
	paymentHeld = books(func(b *subscription.Books) { b.PaymentHeld = true })
	waived      = itself(func(s *subscription.Subscription) { s.Waived = []ledger.Ref{"a"} })
	ending      = itself(func(s *subscription.Subscription) { _ = s.Cancel(true, utc, at("2024-01-02")) })
)

func names(refs []ledger.Ref) string {
	var all strings.Builder
	for _, ref := range refs {
		all.WriteString(string(ref))
	}
	return all.String()
}

func TestWhereASubscriptionStands(t *testing.T) {
	madrid := books(func(b *subscription.Books) { b.Zone, b.Invoices[0].DueDate = zone("Europe/Madrid"), "2024-03-20" })
	waiting := func(until string) fact {
		return newest(func(i *ledger.Invoice) { i.Collection.Status, i.Collection.NextAt = ledger.Waiting, at(until) })
	}
	for name, c := range map[string]struct {
		now                       string
		facts                     facts
		overdue, amount, defaults string
		since, until              string
	}{
		"on its due day":          {now: "2024-01-01 23:59:59", until: "2024-01-02"},
		"after its due day":       {now: "2024-01-02", overdue: "a", amount: "10", until: "2024-01-15"},
		"declined on its due day": {now: "2024-01-01", facts: facts{declined}, overdue: "a", amount: "10", until: "2024-01-15"},
		"the last of its grace":   {now: "2024-01-14 23:59:59", overdue: "a", amount: "10", until: "2024-01-15"},
		"the end of its grace":    {now: "2024-01-15", overdue: "a", amount: "10", defaults: "a", since: "2024-01-15"},
		"noticed late":            {now: "2024-06-01", overdue: "a", amount: "10", defaults: "a", since: "2024-01-15"},
		"two invoices": {
			now: "2024-01-16", facts: facts{invoice("b", "2024-01-08"), invoice("c", "2024-01-16")},
			overdue: "ab", amount: "20", defaults: "a", since: "2024-01-15", until: "2024-01-17",
		},

		"paid":                  {now: "2024-02-01", facts: facts{settled("10", ledger.Payment)}},
		"under the minimum":     {now: "2024-02-01", facts: facts{settled("9.51", ledger.Payment)}},
		"the minimum":           {now: "2024-01-02", facts: facts{settled("9.50", ledger.Payment)}, overdue: "a", amount: "0.50", until: "2024-01-15"},
		"too small, it is said": {now: "2024-02-01", facts: facts{newest(collection.Carry)}},

		"no grace period": {
			now: "2024-06-01", facts: facts{books(func(b *subscription.Books) { b.Strategy.GracePeriod = nil })}, overdue: "a", amount: "10",
		},
		"no action":                     {now: "2024-06-01", facts: facts{onDefault(collection.NoAction)}, overdue: "a", amount: "10"},
		"waived":                        {now: "2024-06-01", facts: facts{waived}, overdue: "a", amount: "10"},
		"a short grace, on the due day": {now: "2024-01-01 12:00", facts: facts{grace(1)}, until: "2024-01-02"},
		"a short grace, after it":       {now: "2024-01-03", facts: facts{grace(1)}, overdue: "a", amount: "10", defaults: "a", since: "2024-01-02"},
		"a stricter strategy does not reach back": {
			now: "2024-01-11", facts: facts{grace(72), books(func(b *subscription.Books) { b.Strategy.UpdatedAt = at("2024-01-10") })},
			overdue: "a", amount: "10", defaults: "a", since: "2024-01-10",
		},
		"a laxer strategy ends a default": {now: "2024-01-16", facts: facts{asked("2024-01-15"), grace(480)}, overdue: "a", amount: "10", until: "2024-01-21"},
		"summer time begins in the grace": {now: "2024-03-25", facts: facts{madrid}, overdue: "a", amount: "10", until: "2024-04-02 22:00"},

		"a pending attempt puts off past due":    {now: "2024-01-15", facts: facts{pending}, until: "2024-01-16"},
		"a held payment puts off the default":    {now: "2024-01-16", facts: facts{paymentHeld}, overdue: "a", amount: "10", until: "2024-01-29"},
		"so does a round that waited for one":    {now: "2024-01-16", facts: facts{waiting("")}, overdue: "a", amount: "10", until: "2024-01-29"},
		"but not one that has too many declines": {now: "2024-01-16", facts: facts{waiting("2024-02-01")}, overdue: "a", amount: "10", defaults: "a", since: "2024-01-15"},
		"both together, by 14 days at most":      {now: "2024-01-29", facts: facts{pending, paymentHeld}, overdue: "a", amount: "10", defaults: "a", since: "2024-01-15"},
		"an attempt on another invoice does not": {
			now: "2024-01-15", facts: facts{invoice("b", "2024-01-08"), pending}, overdue: "a", amount: "10", defaults: "a", since: "2024-01-15", until: "2024-01-23",
		},
		"it does not undo past due":  {now: "2024-01-03", facts: facts{asked("2024-01-02"), pending}, overdue: "a", amount: "10", until: "2024-01-15"},
		"it does not undo a default": {now: "2024-01-16", facts: facts{asked("2024-01-15"), pending}, overdue: "a", amount: "10", defaults: "a", since: "2024-01-15"},
		"nothing gets worse while money settles": {
			now: "2024-01-20", facts: facts{asked("2024-01-02"), books(func(b *subscription.Books) { b.Settling = true })}, overdue: "a", amount: "10", until: "2024-01-15",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, b := given(c.now, c.facts)
			got := s.Standing(b)
			cases.Check(t, "overdue", names(got.Overdue), c.overdue)
			cases.Check(t, "amount", got.Amount, money.MustParse(cmp.Or(c.amount, "0")))
			cases.Check(t, "defaults", names(got.Defaults), c.defaults)
			cases.Check(t, "since", got.Since, at(c.since))
			cases.Check(t, "until", got.Until, at(c.until))
		})
	}
}

// state is a subscription's status, with a suspension told from a pause by hand.
func state(s *subscription.Subscription) string {
	if s.PausedForDebt {
		return "suspended"
	}
	return string(s.Status)
}

func TestASubscriptionFollowsItsStanding(t *testing.T) {
	cancels, suspension, paid := onDefault(collection.Cancel), asked("2024-01-15"), settled("10", ledger.Payment)
	for name, c := range map[string]struct {
		now                   string
		facts                 facts
		state, stopAt, unpaid string
		next                  string // 1 February if not given
	}{
		"not yet overdue":             {now: "2024-01-01", state: "active", unpaid: "a"},
		"overdue":                     {now: "2024-01-02", state: "past_due", unpaid: "a"},
		"paid in its grace":           {now: "2024-01-05", facts: facts{asked("2024-01-02"), paid}, state: "active"},
		"in default, noticed late":    {now: "2024-03-01", state: "suspended", stopAt: "2024-01-15", unpaid: "a"},
		"in default, to be cancelled": {now: "2024-03-01", facts: facts{cancels}, state: "cancelled", stopAt: "2024-01-15", unpaid: "a"},
		"paused, in default":          {now: "2024-01-20", facts: facts{pausedOn("2024-01-05")}, state: "paused", stopAt: "2024-01-05", unpaid: "a"},
		"paused, to be cancelled":     {now: "2024-01-20", facts: facts{pausedOn("2024-01-05"), cancels}, state: "cancelled", stopAt: "2024-01-05", unpaid: "a"},
		"paused, and paid":            {now: "2024-01-20", facts: facts{pausedOn("2024-01-05"), suspension, paid}, state: "paused", stopAt: "2024-01-05"},

		"suspended, and paid in the period": {now: "2024-01-20", facts: facts{suspension, paid}, state: "active"},
		"suspended, and paid after it":      {now: "2024-03-10", facts: facts{suspension, paid}, state: "active", next: "2024-03-10"},
		"suspended, and paid but for cents": {now: "2024-01-20", facts: facts{suspension, settled("9.51", ledger.Payment)}, state: "active", unpaid: "a"},
		"suspended, and paid in part":       {now: "2024-01-20", facts: facts{suspension, settled("9", ledger.Payment)}, state: "suspended", stopAt: "2024-01-15", unpaid: "a"},
		"suspended, credited, and paid":     {now: "2024-01-20", facts: facts{suspension, settled("4", ledger.CreditNote), settled("6", ledger.Payment)}, state: "active"},
		"suspended, paid, and credited": {
			now: "2024-01-20", facts: facts{suspension, settled("6", ledger.Payment), settled("4", ledger.CreditNote)}, state: "paused", stopAt: "2024-01-15",
		},
		"suspended, with a later invoice overdue": {
			now: "2024-01-20", facts: facts{suspension, paid, invoice("b", "2024-01-08")}, state: "suspended", stopAt: "2024-01-15", unpaid: "b",
		},
		"suspended, and the strategy is laxer": {now: "2024-01-20", facts: facts{suspension, grace(2400)}, state: "suspended", stopAt: "2024-01-15", unpaid: "a"},
		"ending, and paid in the period":       {now: "2024-01-20", facts: facts{ending, suspension, paid}, state: "active", stopAt: "2024-02-01"},
		"ending, and paid after it":            {now: "2024-02-01", facts: facts{ending, suspension, paid}, state: "cancelled", stopAt: "2024-01-15"},
	} {
		t.Run(name, func(t *testing.T) {
			s, b := given(c.now, c.facts)
			for range 2 { // asking again changes nothing
				s.Follow(b)
				cases.Check(t, "state", state(s), c.state)
				cases.Check(t, "stop", s.StopAt, at(c.stopAt))
				cases.Check(t, "next cycle", s.NextAt, at(cmp.Or(c.next, "2024-02-01")))
				cases.Check(t, "unpaid", names(s.Unpaid), c.unpaid)
			}
		})
	}
}

func TestResumingWaivesOnlyTheDefaultsOfASuspensionWhileItRan(t *testing.T) {
	suspension, paused := asked("2024-01-15"), pausedOn("2024-01-05")
	for name, c := range map[string]struct {
		now                    string
		facts                  facts
		state, waived, refusal string
	}{
		"suspended":                        {now: "2024-01-20", facts: facts{invoice("b", "2024-01-08"), suspension}, state: "past_due", waived: "a"},
		"suspended, with a second default": {now: "2024-01-22", facts: facts{invoice("b", "2024-01-08"), suspension}, state: "past_due", waived: "ab"},
		"suspended, then paused":           {now: "2024-01-20", facts: facts{suspension, pausedOn("2024-01-16")}, state: "past_due", waived: "a"},
		"suspended, then a payment held":   {now: "2024-01-20", facts: facts{suspension, paymentHeld}, state: "past_due", waived: "a"},
		"paused, in its grace":             {now: "2024-01-14", facts: facts{paused}, state: "past_due"},
		"paused, in default":               {now: "2024-01-15", facts: facts{paused}, state: "suspended"},
		"paused, with the default put off": {now: "2024-01-20", facts: facts{paused, paymentHeld, suspension}, state: "past_due"},
		"paused, and a payment too late":   {now: "2024-01-20", facts: facts{paused, suspension, paymentHeld}, state: "suspended"},
		"cancelled":                        {now: "2024-01-20", facts: facts{onDefault(collection.Cancel)}, state: "cancelled", refusal: "subscription_cancelled"},
	} {
		t.Run(name, func(t *testing.T) {
			s, b := given(c.now, c.facts)
			for range 2 { // asking again gets no further
				s.Follow(b)
				cases.Check(t, "refusal", code(s.ResumeOwing(b)), c.refusal)
				s.Follow(b)
				cases.Check(t, "state", state(s), c.state)
				cases.Check(t, "waived", names(s.Waived), c.waived)
			}
		})
	}
}

func TestASubscriptionOfFormat1HasItsOldDefaultsWaivedIfItRuns(t *testing.T) {
	graceEnded := newest(func(i *ledger.Invoice) { i.Collection.GraceEnded = true })
	forDebt := itself(func(s *subscription.Subscription) { s.PausedForDebt = true })
	for name, c := range map[string]struct {
		now           string
		facts         facts
		beginning     ledger.Ref
		state, waived string
		waivable      bool
	}{
		"in its grace":               {now: "2024-01-14", state: "past_due"},
		"past its grace":             {now: "2024-01-20", facts: facts{invoice("b", "2024-01-08")}, state: "past_due", waived: "a"},
		"whose timer has just come":  {now: "2024-01-15", beginning: "a", state: "suspended", waivable: true},
		"resumed, with a laxer rule": {now: "2024-01-20", facts: facts{graceEnded, grace(2400)}, state: "past_due", waived: "a"},
		"suspended":                  {now: "2024-01-20", facts: facts{graceEnded, pausedOn("2024-01-15"), forDebt}, state: "suspended", waivable: true},
		"paused by hand":             {now: "2024-01-20", facts: facts{graceEnded, pausedOn("2024-01-05")}, state: "paused"},
	} {
		t.Run(name, func(t *testing.T) {
			s, b := given(c.now, c.facts)
			s.Adopt(b, c.beginning)
			s.Follow(b)
			cases.Check(t, "state", state(s), c.state)
			cases.Check(t, "waived", names(s.Waived), c.waived)
			cases.Check(t, "waivable", s.Waivable, c.waivable)
		})
	}
}

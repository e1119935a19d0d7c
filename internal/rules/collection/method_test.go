package collection_test

import (
	"testing"

	"centavo/internal/rules/collection"
	"centavo/test/cases"
)

func TestAMethodIsDeclinedAtMost15TimesIn30Days(t *testing.T) {
	for name, c := range map[string]struct {
		declines, pending int // one decline a day, from 1 January
		now, until        string
		allowed           bool
	}{
		"fourteen":                  {declines: 14, now: "2024-01-20", allowed: true},
		"fifteen":                   {declines: 15, now: "2024-01-20", until: "2024-01-31"},
		"the first is about to age": {declines: 15, now: "2024-01-30 23:59:59", until: "2024-01-31"},
		"the first is 30 days old":  {declines: 15, now: "2024-01-31", allowed: true},
		"sixteen wait for two":      {declines: 16, now: "2024-01-20", until: "2024-02-01"},
		"a pending one may be 15th": {declines: 14, pending: 1, now: "2024-01-20"},
		"room beside a pending one": {declines: 13, pending: 1, now: "2024-01-20", allowed: true},
	} {
		t.Run(name, func(t *testing.T) {
			var method collection.Method
			for day := range c.declines {
				method.Record(collection.Soft, "declined", at("2024-01-01").AddDate(0, 0, day))
			}
			for range c.pending {
				method.Use(at(c.now))
			}
			allowed, until := method.Allows(at(c.now))
			cases.Check(t, "allowed", allowed, c.allowed)
			cases.Check(t, "until", until, at(c.until))
		})
	}
}

func TestWhatAnAnswerLeavesOnTheMethod(t *testing.T) {
	for name, c := range map[string]struct {
		code, blocked string
		declines      int
	}{
		"a success":          {},
		"too small":          {code: "amount_too_small"},
		"insufficient funds": {code: "insufficient_funds", declines: 1},
		"a soft decline":     {code: "try_later", declines: 1},
		"a hard decline":     {code: "do_not_retry", declines: 1, blocked: "do_not_retry"},
	} {
		t.Run(name, func(t *testing.T) {
			var method collection.Method
			method.Use(at("2024-01-01"))
			method.Record(collection.Classify(c.code), c.code, at("2024-01-02"))
			cases.Check(t, "declines", len(method.Declines), c.declines)
			cases.Check(t, "failures", method.FailureCount, c.declines)
			cases.Check(t, "blocked", method.Blocked, c.blocked)
			cases.Check(t, "in flight", method.InFlight, 0)
		})
	}
}

func TestWhatLooksLikeACardNumber(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		card bool
	}{
		"bare":                        {text: "4242424242424242", card: true},
		"grouped":                     {text: " 4242 4242-4242.4242 ", card: true},
		"alone, any check digit":      {text: "4242424242424241", card: true},
		"12 digits":                   {text: "123456789012", card: true},
		"19 digits":                   {text: "1234567890123456789", card: true},
		"in a sentence":               {text: "use 5555555555554444 now", card: true},
		"with its expiry":             {text: "4242 4242 4242 4242 12/29", card: true},
		"a token":                     {text: "tok_ok"},
		"11 digits":                   {text: "12345678901"},
		"20 digits":                   {text: "12345678901234567890"},
		"in text, a bad check digit":  {text: "order 4242424242424241"},
		"digits that meet, in a hash": {text: "9fa4242424242424242c01"},
	} {
		cases.Check(t, name, collection.LooksLikeCard(c.text), c.card)
	}
}

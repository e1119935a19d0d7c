package exchange_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/money"
)

var amount = money.MustParse

// pairs reads a list such as "USD/EUR EUR/ARS".
func pairs(list string) (all []exchange.Pair) {
	for pair := range strings.FieldsSeq(list) {
		base, quote, _ := strings.Cut(pair, "/")
		all = append(all, exchange.Pair{Base: money.Currency(base), Quote: money.Currency(quote)})
	}
	return all
}

func posted(pair, value string, date calendar.Day) exchange.Rate {
	return exchange.Rate{Pair: pairs(pair)[0], Value: amount(value), Date: date, Source: exchange.Manual}
}

func fed(pair, value string, date calendar.Day) exchange.Rate {
	rate := posted(pair, value, date)
	rate.Source = "ecb"
	return rate
}

func TestTheNewestRateThatHoldsIsChosen(t *testing.T) {
	const today, yesterday, tomorrow = "2024-03-05", "2024-03-04", "2024-03-06"
	type rates = []exchange.Rate
	direct := func(date calendar.Day) exchange.Rate { return posted("USD/EUR", "0.9", date) }
	inverse := func(date calendar.Day) exchange.Rate { return posted("EUR/USD", "1.25", date) }
	usdLeg, eurLeg := posted("USD/ARS", "700", today), posted("EUR/ARS", "1000", today)
	olderLeg := posted("EUR/ARS", "1000", yesterday)

	for name, c := range map[string]struct {
		rates rates
		want  string // the rate from USD to EUR
		dated calendar.Day
	}{
		"direct":                        {rates: rates{direct(today)}, want: "0.9", dated: today},
		"inverse":                       {rates: rates{inverse(today)}, want: "0.8", dated: today},
		"cross":                         {rates: rates{usdLeg, eurLeg}, want: "0.7", dated: today},
		"a cross is as old as its legs": {rates: rates{usdLeg, olderLeg}, want: "0.7", dated: yesterday},

		"a newer inverse beats direct":  {rates: rates{direct(yesterday), inverse(today)}, want: "0.8", dated: today},
		"a newer cross beats direct":    {rates: rates{direct(yesterday), usdLeg, eurLeg}, want: "0.7", dated: today},
		"one newer leg is not enough":   {rates: rates{direct(yesterday), usdLeg, olderLeg}, want: "0.9", dated: yesterday},
		"a tie goes to direct":          {rates: rates{direct(today), inverse(today), usdLeg, eurLeg}, want: "0.9", dated: today},
		"even when it is listed last":   {rates: rates{usdLeg, eurLeg, inverse(today), direct(today)}, want: "0.9", dated: today},
		"and then to inverse":           {rates: rates{usdLeg, eurLeg, inverse(today)}, want: "0.8", dated: today},
		"a posted rate holds for years": {rates: rates{direct("2019-05-16")}, want: "0.9", dated: "2019-05-16"},
		"a feed's holds on its day 7":   {rates: rates{fed("USD/EUR", "0.9", "2024-02-27")}, want: "0.9", dated: "2024-02-27"},

		"none at all":                {},
		"none on a feed's day 8":     {rates: rates{fed("USD/EUR", "0.9", "2024-02-26")}},
		"none from a later day":      {rates: rates{direct(tomorrow)}},
		"none with one leg":          {rates: rates{usdLeg}},
		"none with an expired leg":   {rates: rates{usdLeg, fed("EUR/ARS", "1000", "2024-02-26")}},
		"none through two middlemen": {rates: rates{usdLeg, posted("ARS/BRL", "0.005", today), posted("BRL/EUR", "0.2", today)}},
	} {
		t.Run(name, func(t *testing.T) {
			got, found := exchange.Choose(c.rates, "USD", "EUR", today)
			if found != (c.want != "") {
				t.Fatalf("found is %t, want the rate %q", found, c.want)
			}
			if found && (got.Ratio.String() != c.want || got.Date != c.dated) {
				t.Errorf("got %s of %s, want %s of %s", got.Ratio, got.Date, c.want, c.dated)
			}
		})
	}
}

func TestLegsAreThePairsThatMeetInOneCurrency(t *testing.T) {
	for name, c := range map[string]struct{ known, want string }{
		"a common base":      {known: "EUR/USD EUR/JPY EUR/GBP", want: "EUR/USD EUR/JPY"},
		"either direction":   {known: "USD/EUR EUR/USD JPY/EUR", want: "USD/EUR EUR/USD JPY/EUR"},
		"two ways round":     {known: "EUR/USD EUR/JPY USD/ARS JPY/ARS", want: "USD/ARS JPY/ARS EUR/USD EUR/JPY"},
		"half a way":         {known: "EUR/USD"},
		"the direct is none": {known: "USD/JPY"},
	} {
		if diff := cmp.Diff(pairs(c.want), exchange.Legs(pairs(c.known), "USD", "JPY")); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestAPriceIsRoundedOnceAndKeepsItsOriginal(t *testing.T) {
	at := func(rate string) money.Ratio { return money.RatioOf(amount(rate)) }
	for name, c := range map[string]struct {
		usd   string
		ratio money.Ratio
		to    money.Currency
		want  string
	}{
		"under a half goes down": {usd: "1.00", ratio: at("0.9249"), to: "EUR", want: "0.92"},
		"a half goes up":         {usd: "1.00", ratio: at("0.925"), to: "EUR", want: "0.93"},
		"a negative half":        {usd: "-1.00", ratio: at("0.925"), to: "EUR", want: "-0.93"},
		"no decimals":            {usd: "1.00", ratio: at("150.5"), to: "JPY", want: "151"},
		"three decimals":         {usd: "1.00", ratio: at("0.3075"), to: "KWD", want: "0.308"},
		"an inverse stays exact": {usd: "300000000", ratio: at("3").Inverse(), to: "EUR", want: "100000000"},
		"no rounding at the leg": {usd: "0.01", ratio: at("0.4").Then(at("1000")), to: "ARS", want: "4"},
	} {
		sent, conversion := money.Money{Amount: amount(c.usd), Currency: "USD"}, &exchange.Conversion{Ratio: c.ratio, Date: "2024-03-05"}
		want := exchange.Priced{Amount: amount(c.want), Original: sent, Conversion: conversion}
		if diff := cmp.Diff(want, exchange.Price(sent, conversion, c.to)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestTheCustomersOwnCurrencyIsNotConverted(t *testing.T) {
	sent := money.Money{Amount: amount("12.49"), Currency: "EUR"}
	if diff := cmp.Diff(exchange.Priced{Amount: sent.Amount, Original: sent}, exchange.Price(sent, nil, "EUR")); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestARateIsPositiveWithAtMost18Decimals(t *testing.T) {
	for value, valid := range map[string]bool{"0.9234": true, "1e-18": true, "1e-19": false, "0": false, "-1": false} {
		if err := exchange.CheckValue(amount(value)); (err == nil) != valid {
			t.Errorf("%s: got %v, want valid to be %t", value, err, valid)
		}
	}
}

func TestARateIsNamedByItsDayAndPair(t *testing.T) {
	if got := fed("USD/EUR", "0.9", "2024-03-05").ID(); got != "2024-03-05-USD-EUR" {
		t.Errorf("the id is %q", got)
	}
}

func TestAMissingRateSaysWhichOneToPost(t *testing.T) {
	want := &fault.Error{Kind: fault.Invalid, Code: "rate_missing", Message: "there is no rate from USD to ARS for 2024-03-05"}
	if diff := cmp.Diff(want, exchange.Need{From: "USD", To: "ARS", Day: "2024-03-05"}.Missing()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

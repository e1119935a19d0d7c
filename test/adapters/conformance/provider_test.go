package conformance_test

import (
	"context"
	"testing"

	"centavo/internal/adapters/httpbank"
	"centavo/internal/adapters/sandbox"
	"centavo/test/adapters/conformance"
	"centavo/test/story"
)

func TestTheSandbox(t *testing.T) {
	conformance.Provider(t, conformance.Bank{
		Provider: sandbox.New(story.New(t).Engine.Env.Env), Pays: "tok_ok", HasNoFunds: "tok_limit_8.19", Declines: "tok_decline", IsStolen: "tok_stolen",
		LoseReply: func() string { return "tok_lost_reply" },
	})
}

func TestTheHTTPGateway(t *testing.T) {
	bank := story.NewBank(t)
	gateway, err := httpbank.New(bank.URL, func(context.Context) (string, error) { return story.BankSecret, nil })
	if err != nil {
		t.Fatal(err)
	}
	conformance.Provider(t, conformance.Bank{
		Provider: gateway, Pays: "card", HasNoFunds: "code:insufficient_funds", Declines: "code:try_later", IsStolen: "code:do_not_retry",
		LoseReply: func() string { bank.Next(story.LostAfter); return "card" },
	})
	if _, repeats := bank.Moved(); repeats > 0 {
		t.Fatal("a request was sent twice")
	}
}

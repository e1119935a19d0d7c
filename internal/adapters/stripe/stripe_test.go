package stripe_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"centavo/internal/adapters/stripe"
	"centavo/internal/billing/collections/provider"
	"centavo/internal/host/local"
	"centavo/internal/rules/money"
	"centavo/test/adapters/conformance"
	"centavo/test/story"
)

func open(url string) *stripe.Stripe {
	return stripe.New(url, func(context.Context) (string, error) { return "sk_test_secret", nil })
}

func request(method, amount string) provider.Request {
	currency, text, _ := strings.Cut(amount, " ")
	return provider.Request{ID: "att_1", InvoiceID: "i", Token: "cus_1:" + method, Amount: money.Money{Amount: money.MustParse(text), Currency: money.Currency(currency)}}
}

func keep(_ context.Context, reference string) (string, error) { return reference, nil }

func TestConformance(t *testing.T) {
	_, url := newFake(t)
	conformance.Provider(t, conformance.Bank{
		Provider: open(url), Pays: "cus_1:pm_ok", HasNoFunds: "cus_1:pm_insufficient_funds", Declines: "cus_1:pm_generic_decline", IsStolen: "cus_1:pm_advice",
		LoseReply: func() string { return "cus_1:pm_lost" },
	})
}

func TestAmountsAreInStripesOwnDigits(t *testing.T) {
	f, url := newFake(t)
	for amount, want := range map[string]string{"JPY 80": "80 jpy", "KWD 18.600": "18600 kwd", "UGX 1000": "100000 ugx", "ISK 5": "500 isk", "USD 8.20": "820 usd", "MGA 7": "7 mga"} {
		result, err := open(url).Send(t.Context(), request("pm_ok", amount), keep)
		f.with(func() {
			if intent := f.intents[result.TransactionID]; err != nil || fmt.Sprint(intent["amount"], " ", intent["currency"]) != want {
				t.Errorf("%s was sent as %v (%v)", amount, intent, err)
			}
		})
	}
}

func TestDeclinesAreMapped(t *testing.T) {
	_, url := newFake(t)
	cases := map[string]string{"missing": "customer_not_found", "currency_not_supported": "currency_mismatch", "expired_card": "expired_card", "processing": ""}
	for hard := range strings.FieldsSeq(`incorrect_number lost_card pickup_card stolen_card revocation_of_authorization
		revocation_of_all_authorizations authentication_required highest_risk_level transaction_not_allowed`) {
		cases[hard] = "do_not_retry"
	}
	for behaviour, want := range cases {
		if result, err := open(url).Send(t.Context(), request("pm_"+behaviour, "USD 5"), keep); err != nil || result.Code != want || result.Final() == (want == "") {
			t.Errorf("%s gave %+v (%v)", behaviour, result, err)
		}
	}
	if result, _ := open(url).Send(t.Context(), request("pm_ok", "ARS 0.01"), keep); result.Code != "amount_too_small" {
		t.Errorf("a centavo gave %+v", result)
	}
}

func TestARateLimitOrAWrongKeyIsNoDeclineAndLeaksNothing(t *testing.T) {
	f, url := newFake(t)
	for _, status := range []int{http.StatusTooManyRequests, http.StatusUnauthorized, http.StatusConflict, http.StatusBadGateway} {
		f.with(func() { f.refuse = status })
		if result, err := open(url).Send(t.Context(), request("pm_ok", "USD 5"), keep); err == nil || strings.Contains(err.Error(), "sk_") {
			t.Errorf("%d gave %+v (%v)", status, result, err)
		}
	}
}

func TestAnIntentIsConfirmedOnlyOnceItsIDIsStoredAndOnlyOnce(t *testing.T) {
	f, url := newFake(t)
	r := request("pm_ok", "USD 5")
	_, err := open(url).Send(t.Context(), r, func(_ context.Context, reference string) (string, error) {
		r.Reference = reference
		return "", errors.New("it is stored, and the reply is lost")
	})
	if asked, _ := open(url).Ask(t.Context(), r); err == nil || asked.Status != provider.NotSeen {
		t.Fatal(asked, err)
	}
	first, _ := open(url).Send(t.Context(), r, nil)
	again, err := open(url).Send(t.Context(), r, nil)
	f.with(func() {
		if first.Status != provider.Succeeded || err == nil || f.charges != 1 || len(f.intents) != 1 {
			t.Fatal(first, again, err, f.intents)
		}
	})
}

func TestAnIntentThatWaitsForTheCustomerFailsOnlyOnceItCannotBePaid(t *testing.T) {
	f, url := newFake(t)
	result, err := open(url).Send(t.Context(), request("pm_action", "USD 5"), keep)
	f.with(func() {
		if err != nil || result.Code != "do_not_retry" || f.intents["pi_0"]["status"] != "canceled" {
			t.Error(result, err, f.intents)
		}
	})
	voucher := request("pm_voucher", "BRL 5")
	if result, err = open(url).Send(t.Context(), voucher, keep); err == nil {
		t.Fatalf("a voucher that can still be paid gave %+v", result)
	}
	voucher.Reference = "pi_1"
	f.with(func() { f.intents["pi_1"]["status"] = "succeeded" })
	if result, err = open(url).Ask(t.Context(), voucher); result.Status != provider.Succeeded {
		t.Fatal(result, err)
	}
}

func TestAnInvoiceIsCollectedInAmountsThatStripeTakes(t *testing.T) {
	f, url := newFake(t)
	w := story.New(t, story.At("2019-06-01"), func(c *local.Config) {
		c.Provider, c.ProviderURL, c.ProviderSecret = provider.Stripe, url, "sk_test_secret"
	})
	w.Customer("u", "KWD")
	w.Card("u", "cus_1:pm_lost")
	w.Invoice("i", "u", "KWD 18.607").Is(http.StatusCreated)
	w.MoveTo("2019-06-03")
	w.Attempts("u", "18.600✓")
	w.Get("/v1/invoices/i").Has(`{"due": "0.007", "collection_status": "below_minimum"}`)
	f.with(func() {
		if f.charges != 1 {
			t.Fatal(f.intents)
		}
	})
}

func TestStripeMockAcceptsTheShapeOfEveryRequest(t *testing.T) {
	story.NeedTools(t)
	socket := filepath.Join(t.TempDir(), "s")
	mock := exec.CommandContext(t.Context(), filepath.Join(story.Root(t), ".tools/bin/stripe-mock"), "-http-unix", socket)
	if err := mock.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = mock.Wait() })
	var accepted atomic.Int32
	server := httptest.NewServer(&httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", "stripe-mock" },
		Transport: &http.Transport{DialContext: func(ctx context.Context, _, _ string) (conn net.Conn, err error) {
			for range 600 { // until it has started
				if conn, err = new(net.Dialer).DialContext(ctx, "unix", socket); err == nil {
					break
				}
				time.Sleep(100 * time.Millisecond)
			}
			return conn, err
		}},
		ModifyResponse: func(r *http.Response) error {
			if accepted.Add(1); r.StatusCode != http.StatusOK {
				text, _ := httputil.DumpResponse(r, true)
				t.Errorf("%s %s: %s", r.Request.Method, r.Request.URL, text)
			}
			return nil
		},
	})
	defer server.Close()
	stripe, charge := open(server.URL), request("pm_1", "USD 5")
	refund := provider.Request{ID: "ref_1", Refund: true, TransactionID: "pi_1", Amount: charge.Amount}
	_, sendErr := stripe.Send(t.Context(), charge, keep)
	charge.Reference = "pi_1"
	_, askErr := stripe.Ask(t.Context(), charge)
	_, refundErr := stripe.Send(t.Context(), refund, nil)
	_, findErr := stripe.Ask(t.Context(), refund)
	if err := errors.Join(sendErr, askErr, refundErr, findErr); err != nil || accepted.Load() != 5 {
		t.Fatal(accepted.Load(), err)
	}
}

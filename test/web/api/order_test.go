package api_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"centavo/test/story"
)

func TestNewestFirstIsTheSameListReversed(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Customer("u", "USD")
	w.Card("u", "tok_ok")
	for i, id := range []string{"a", "añ", "aò", "a\uD7FB", "a\uF900", "a😀", "b"} {
		w.Invoice(id, "u", "USD 10").Is(http.StatusCreated)
		w.Pay(fmt.Sprint(i), "u", "USD 1").Applied()
		w.RefundBots(`"since": "2019-05-16", "user_ids": ["nobody"]`)
	}
	w.Post("/v1/billing-runs", "").Is(http.StatusAccepted)
	w.Settle()
	type item struct{ ID string }
	for _, path := range []string{
		"invoices?", "customers/u/invoices?", "customers/u/payments?", "attempts?", "attempts?customer_id=u&", "click-refunds?",
		"audit?", "audit?customer_id=u&", "journal?", "journal?customer_id=u&",
	} {
		want := story.All[item](w, "/v1/"+path+"limit=1000")
		slices.Reverse(want)
		for _, limit := range []string{"1", "3", "1000"} {
			if got := story.All[item](w, "/v1/"+path+"order=newest&limit="+limit); len(want) < 7 || !slices.Equal(got, want) {
				t.Errorf("%s by %s gave\n%v, not\n%v", path, limit, got, want)
			}
		}
	}
}

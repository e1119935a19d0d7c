package campaigns_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"centavo/internal/web/api"
	"centavo/test/story"
)

func TestEachTypeHasItsPrices(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	for kind, prices := range map[string][2]string{"standard": {"0.01", "0.05"}, "top": {"0.10", "0.20"}, "demo": {"0.00", "0.00"}} {
		w.Campaign(kind, kind, "5")
		w.Click(kind+"1", kind, "a").Has(`{"status": "applied", "currency": "EUR", "amount": "` + prices[0] + `"}`)
		w.Click(kind+"2", kind, "b", story.Premium).Has(`{"amount": "` + prices[1] + `"}`)
	}
	w.Campaign("own", "top", "1000", `"currency": "jpy", "prices": {"normal": 3, "premium": "7"}`)
	w.Click("own1", "own", "a", story.Premium).Has(`{"amount": "7", "currency": "JPY"}`)
	w.Post("/v1/campaigns", `{"type": "top", "budget": 10, "currency": "JPY"}`).Invalid("prices.normal", "prices.premium")
	w.Post("/v1/campaigns", `{"type": "top"}`).Invalid("budget")
	w.Post("/v1/campaigns", `{"type": "demo", "prices": {"normal": 1}}`).Invalid("prices")
	w.Post("/v1/campaigns", `{"type": "top", "budget": 1, "customer_id": "nobody"}`).Rejected("customer_not_found")
}

func TestADemoCampaignNeedsNoBudgetAndCountsDuplicates(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Post("/v1/campaigns", `{"id": "d", "type": "demo"}`).Is(http.StatusCreated)
	w.Post("/v1/campaigns/d/activate", "").Is(http.StatusOK)
	w.Click("1", "d", "u").Applied()
	w.Click("2", "d", "u").Has(`{"status": "duplicate"}`)
	w.Get("/v1/campaigns/d").Has(`{"status": "active", "spent": "0.00", "clicks": {"charged": 1, "duplicate": 1}}`)
}

func TestACampaignsLife(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Click("0", "c", "a").Rejected("campaign_not_found")
	w.Post("/v1/campaigns", `{"id": "c", "type": "standard", "budget": "0.06"}`).Is(http.StatusCreated, `{"status": "paused"}`)
	w.Click("1", "c", "a").Rejected("campaign_paused")
	w.Post("/v1/campaigns/c/activate", "").Has(`{"status": "active"}`)
	w.Click("2", "c", "a", story.Premium).Applied() // the rejected click opened no window
	w.Click("3", "c", "b", story.Premium).Rejected("insufficient_budget")
	w.Post("/v1/campaigns/c/top-up", `{"amount": "0.001"}`).Invalid("amount")
	for range 2 {
		w.Post("/v1/campaigns/c/top-up", `{"amount": 0.04}`, "Idempotency-Key", "once").Has(`{"status": "active", "budget": "0.10", "remaining": "0.05"}`)
	}
	w.Post("/v1/campaigns/c/top-up", `{"amount": 9}`, "Idempotency-Key", "once").Fails(http.StatusConflict, "id_conflict")
	w.Click("3", "c", "b", story.Premium).Rejected("insufficient_budget") // the first outcome stands
	w.Click("4", "c", "b", story.Premium).Applied()
	w.Click("5", "c", "z").Rejected("campaign_finished")
	w.Post("/v1/campaigns/c/pause", "").Fails(http.StatusConflict, "campaign_finished")
	w.Post("/v1/campaigns/c/activate", "").Fails(http.StatusConflict, "campaign_finished")
	w.Post("/v1/campaigns/c/top-up", `{"amount": 1}`).Fails(http.StatusConflict, "campaign_finished")
	w.Get("/v1/campaigns?status=finished").Lists(`{"spent": "0.10", "remaining": "0.00", "clicks": {"charged": 2, "rejected": 3}}`)
	w.Get("/v1/campaigns/c/clicks?status=applied").Lists(`{"id": "2"}, {"id": "4"}`)
	w.Get("/v1/audit?entity_type=campaign&entity_id=c").Lists(`{"action": "created"},
		{"action": "status_changed", "before": {"status": "paused"}, "after": {"status": "active"}},
		{"action": "updated", "before": {"budget": "0.06"}, "after": {"budget": "0.10"}},
		{"action": "status_changed", "after": {"status": "finished"}}`)
}

func TestTheFifteenSecondWindow(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	start, _ := time.Parse(time.RFC3339, story.Start)
	for arrival, want := range map[string]string{
		"A0 A14.999":      "A0",
		"A0 A15":          "A0 A15",
		"A0 A10 A20":      "A0 A20",
		"A0 B1 A2":        "A0 B1",
		"A100 A0 A5 A90":  "A100 A0",
		"A29 A31 A14 A44": "A29 A14 A44",
	} {
		for _, batched := range []bool{false, true} {
			campaign := fmt.Sprint(strings.ReplaceAll(arrival, " ", ""), batched)
			w.Campaign(campaign, "standard", "1")
			var clicks, charged []string
			for click := range strings.FieldsSeq(arrival) {
				offset, _ := time.ParseDuration(click[1:] + "s")
				clicks = append(clicks, story.Click(campaign+":"+click, campaign, "u", fmt.Sprintf(`"ad_id": %q, "at": %q`, click[:1], start.Add(offset).Format(time.RFC3339Nano))))
				if !batched {
					w.Wait("/v1/clicks", clicks[len(clicks)-1]).Is(http.StatusOK)
				}
			}
			w.Wait("/v1/clicks/batch", story.Batch(clicks...)).Is(http.StatusOK)
			for _, click := range story.All[api.Click](w, "/v1/campaigns/"+campaign+"/clicks?status=applied&limit=1") {
				charged = append(charged, strings.TrimPrefix(click.ID, campaign+":"))
			}
			if !slices.Equal(charged, strings.Fields(want)) {
				t.Errorf("of %s, %s were charged, not %s", arrival, charged, want)
			}
		}
	}
}

func TestAPauseWaitsBehindTheClicksAcceptedBeforeIt(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Campaign("c", "standard", "100")
	w.Post("/v1/clicks/batch", story.Items(600, func(i int) string { return story.Click(fmt.Sprint(i), "c", fmt.Sprint(i)) })).Is(http.StatusAccepted)
	w.Post("/v1/campaigns/c/pause", "").Has(`{"status": "paused", "clicks": {"charged": 600, "rejected": 0}}`)
}

func TestConcurrentClicksNeverPassTheBudget(t *testing.T) {
	t.Parallel()
	for _, options := range [][]story.Option{nil, {story.TwoWorkers}} {
		w := story.New(t, options...)
		w.Campaign("c", "standard", "1.00")
		story.Parallel(200, func(i int) {
			w.Post("/v1/clicks", story.Click(fmt.Sprint(i), "c", fmt.Sprint(i), story.Premium)).Is(http.StatusAccepted)
		})
		w.Settle()
		w.Get("/v1/campaigns/c").Has(`{"status": "finished", "spent": "1.00", "clicks": {"charged": 20, "duplicate": 0, "rejected": 180}}`)
		if charged := story.All[api.Click](w, "/v1/campaigns/c/clicks?status=applied"); len(charged) != 20 {
			t.Fatalf("%d clicks are listed as charged", len(charged))
		}
	}
}

func TestStatisticsFollowTheClicksOwnDaysInTheBillingZone(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.In("America/Argentina/Buenos_Aires"))
	w.Campaign("c", "standard", "9")
	w.Click("1", "c", "bot", `"at": "2019-05-15T02:59:59Z"`, story.Premium).Applied()
	w.Click("2", "c", "bot", `"at": "2019-05-15T03:00:00Z"`).Has(`{"status": "duplicate"}`)
	w.Click("3", "c", "person", `"at": "2019-05-15T03:00:00Z"`).Applied()
	w.RefundBots(`"since": "2019-05-14", "user_ids": ["bot"]`)
	w.Get("/v1/campaigns/c/stats").Lists(`
		{"date": "2019-05-14", "spent": "0.00", "refunded": "0.05", "clicks": {"charged": 1, "refunded": 1}},
		{"date": "2019-05-15", "spent": "0.01", "clicks": {"charged": 1, "duplicate": 1}}`)
	w.Get("/v1/campaigns/c/stats?from=2019-05-15&to=2019-05-15").Lists(`{"date": "2019-05-15"}`)

	// Each click on a day of its own is the most that a commit can be asked to hold.
	w.Wait("/v1/clicks/batch", story.Items(120, func(i int) string {
		return story.Click(fmt.Sprint("old", i), "c", "bot", `"at": "`+time.Date(2018, 1, i+1, 12, 0, 0, 0, time.UTC).Format(time.RFC3339)+`"`)
	})).Is(http.StatusOK)
	w.RefundBots(`"since": "2018-01-01", "user_ids": ["bot"]`).Has(`{"campaigns": [{"clicks": 120}]}`)
}

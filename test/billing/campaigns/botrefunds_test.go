package campaigns_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"centavo/internal/engine/queue"
	"centavo/test/story"
)

const bots = `"since": "2019-05-16", "user_ids": ["bot", "bot2"]`

func TestEachTypeHasItsRefundRule(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	for _, c := range [][4]string{
		{"1-standard", "standard", "10", "bot:p bot2:p bot:n a:p a:p b:p b:p c:p c:p"},
		{"2-five-percent", "top", "6", "bot:n a:p"},
		{"3-above", "top", "6", "bot:p a:p"},
		{"4-no-bots", "top", "6", "a:n"},
		{"5-demo", "demo", "0", "bot:p"},
	} {
		w.Campaign(c[0], c[1], c[2])
		w.Spend(c[0], c[3])
	}
	w.Post("/v1/campaigns/3-above/top-up", `{"amount": 100}`).Is(http.StatusOK) // the 5% ignores it
	const report = `{"campaigns": [
		{"campaign_id": "1-standard", "rule": "listed_users", "clicks": 3, "amount": "0.11"},
		{"rule": "all_users", "clicks": 2, "amount": "0.30"}, {"rule": "listed_users", "amount": "0.20"},
		{"rule": "none", "amount": "0.00"}, {"rule": "none", "clicks": 0}]}`
	w.RefundBots(bots + `, "dry_run": true`).Has(report)
	w.Get("/v1/campaigns/1-standard").Has(`{"spent": "0.41", "refunded": "0.00"}`)
	job := w.RefundBots(bots).Has(report).Text("id")
	w.Get("/v1/campaigns/1-standard").Has(`{"spent": "0.30", "refunded": "0.11", "remaining": "9.70", "clicks": {"charged": 9, "refunded": 3}}`)
	w.Get("/v1/campaigns/3-above/clicks").Lists(`{"refunded": true, "refund_id": "` + job + `"}, {"refunded": false}`)

	// What is left on the third is now under 5%, but a repeat never widens a refund.
	w.RefundBots(bots).Has(`{"campaigns": [{"amount": "0.00"}, {"amount": "0.00"}, {"rule": "listed_users", "amount": "0.00"}, {}, {}]}`)
}

func TestOverlappingRefundsReturnEachClickOnce(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.TwoWorkers)
	w.Campaign("c", "standard", "0.15")
	w.Spend("c", "a:p b:p c:p")
	for _, users := range []string{`["a", "b"]`, `["b", "c"]`, `["a", "b", "b"]`} {
		w.Post("/v1/click-refunds", `{"since": "2019-05-16", "campaign_id": "c", "user_ids": `+users+`}`).Is(http.StatusAccepted)
	}
	w.Settle()
	w.Get("/v1/campaigns/c").Has(`{"status": "finished", "remaining": "0.15", "refunded": "0.15", "clicks": {"refunded": 3}}`)
	w.Click("after", "c", "z").Rejected("campaign_finished")
}

func TestARefundCoversClicksFromItsDayThatWereAcceptedBeforeIt(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.In("Europe/Madrid"))
	w.Campaign("c", "standard", "1")
	w.Click("too old", "c", "bot", `"at": "2019-05-14 23:59:59"`, `"ad_id": "x"`).Applied()
	w.Click("first instant", "c", "bot", `"at": "2019-05-15"`).Applied()
	// The job's first message is lost, so a click slips in before it starts.
	w.OnQueue(func(_ context.Context, _ queue.Name, messages []queue.Message, _ func() []error) []error {
		return queue.Fail(len(messages), errors.New("injected fault"))
	})
	job := w.Post("/v1/click-refunds", `{"since": "2019-05-15", "user_ids": ["bot"]}`).Is(http.StatusAccepted, `{"status": "running"}`)
	w.OnQueue(nil)
	w.Click("accepted after", "c", "bot").Applied()
	w.Settle()
	job.Follow().Has(`{"status": "done"}`)
	w.Get("/v1/campaigns/c/clicks").Lists(`{"refunded": false}, {"refunded": true}, {"refunded": false}`)
}

func TestARefundFansOutOverManyCampaigns(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	story.Parallel(110, func(i int) {
		w.Campaign(fmt.Sprint(i), "standard", "1")
		w.Click(fmt.Sprint(i), fmt.Sprint(i), "bot").Applied()
	})
	w.RefundBots(bots).Has(`{"campaigns": [` + strings.Repeat(`{"amount": "0.01"},`, 109) + `{"amount": "0.01"}]}`)
}

func TestABadRefundIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Post("/v1/click-refunds", `{"since": "2019-05-17", "user_ids": [1]}`).Invalid("since")
	w.Post("/v1/click-refunds", `{"since": "2019-05-16", "user_ids": []}`).Invalid("user_ids")
	w.Post("/v1/click-refunds", `{"since": "2019-05-16", "user_ids": [1, ""]}`).Invalid("user_ids[1]")
	w.Post("/v1/click-refunds", `{"since": "2019-05-16", "user_ids": [1], "campaign_id": "x"}`).Rejected("campaign_not_found")
	w.Get("/v1/click-refunds").Lists("")
}

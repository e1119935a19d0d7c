package subscriptions_test

import (
	"net/http"
	"strings"
	"testing"

	"centavo/test/story"
)

func TestALateRateBillsTheSameCyclesAsATimelyOne(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ steps, periods, status string }{
		"a pause":              {"05-17:pause 09-01:resume", "2019-05-16 2019-09-01 2019-10-01", "active"},
		"a pause in a period":  {"05-17:pause 05-20:resume 07-20:cancel", "2019-05-16 2019-06-16 2019-07-16", "cancelled"},
		"two pauses":           {"05-17:pause 07-01:resume 08-02:pause 09-20:resume", "2019-05-16 2019-07-01 2019-08-01 2019-09-20", "active"},
		"a pause, then an end": {"05-17:pause 07-01:resume 07-20:cancel 08-02:refused", "2019-05-16 2019-07-01", "cancelled"},
		"an end":               {"05-17:cancel 08-02:refused", "2019-05-16", "cancelled"},
		"an end withdrawn":     {"05-17:cancel 06-01:resume 06-20:pause", "2019-05-16 2019-06-16", "paused"},
	} {
		for _, rate := range []string{"timely", "late"} {
			t.Run(name+", "+rate, func(t *testing.T) {
				t.Parallel()
				w := story.New(t)
				w.Customer("u", "USD")
				w.Card("u", "tok_ok")
				if rate == "timely" {
					w.Rate("GBP USD 2", "2019-05-01")
				}
				w.Post("/v1/subscriptions", `{"id": "s", "customer_id": "u", "amount": 10, "currency": "GBP"}`).Is(http.StatusCreated)
				for step := range strings.FieldsSeq(c.steps) {
					day, action, _ := strings.Cut(step, ":")
					switch w.MoveTo("2019-" + day); action {
					case "refused":
						w.Post(sub+"/resume", "").Fails(http.StatusConflict, "subscription_cancelled")
					case "cancel":
						w.Post(sub+"/cancel", `{"at_period_end": true}`).Is(http.StatusOK)
					default:
						w.Post(sub+"/"+action, "").Is(http.StatusOK)
					}
				}
				if w.MoveTo("2019-10-10"); rate == "late" {
					w.Rate("GBP USD 2", "2019-05-01")
					w.Settle()
				}
				periods(w, c.periods)
				w.Get(sub).Has(`{"status": "` + c.status + `"}`)
				w.Verified()
			})
		}
	}
}

package rates_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"centavo/internal/adapters/feeds"
	"centavo/internal/host/local"
	"centavo/test/story"
)

// dollarOn quotes the dollar at the number of the day that is asked for, unless that day is refused.
func dollarOn(refused func(day string) bool) func(*http.Request) string {
	return func(r *http.Request) string {
		day := r.URL.Query().Get("fecha")
		if refused(day) {
			return ""
		}
		return fmt.Sprintf(`{"results": {"fecha": %q, "detalle": [{"codigoMoneda": "USD", "tipoCotizacion": 1%s}]}}`, day, day[8:])
	}
}

func TestArgentinasBankIsAskedByItsOwnDay(t *testing.T) {
	t.Parallel()
	for zone, c := range map[string]struct{ now, there string }{
		"Asia/Tokyo":          {"2019-05-16T01:00:00Z", "2019-05-15"},
		"America/Los_Angeles": {"2019-05-16T04:00:00Z", "2019-05-16"},
	} {
		option, serve := story.Feed(t, feeds.BCRA)
		serve(dollarOn(func(day string) bool { return day > c.there }))
		w := story.New(t, option, story.In(zone), story.At(c.now))
		w.Settle()
		w.Get("/v1/rates?order=newest&limit=1").Lists(`{"date": "` + c.there + `"}`)
		w.Get("/v1/health").Has(`{"metrics": {"FailingRateFeeds": 0}}`)
	}
}

func TestADayThatArgentinasBankRefusesCostsNoOther(t *testing.T) {
	t.Parallel()
	option, serve := story.Feed(t, feeds.BCRA)
	serve(dollarOn(func(day string) bool { return day == "2019-05-13" }))
	w := story.New(t, option, story.At("2019-05-16T12:00:00Z"))
	w.Settle()
	w.Get("/v1/rates").Lists(`{"rate": "109"}, {}, {}, {"rate": "112"}, {"rate": "114"}, {}, {"rate": "116"}`)
	w.Get("/v1/health").Has(`{"metrics": {"FailingRateFeeds": 1}}`)

	serve(dollarOn(func(string) bool { return false }))
	w.MoveTo("2019-05-16T13:00:00Z")
	w.Get("/v1/rates?from=2019-05-13&to=2019-05-13").Lists(`{"rate": "113"}`)
	w.Get("/v1/health").Has(`{"metrics": {"FailingRateFeeds": 0}}`)
}

// ecbUpTo serves the bank's two files as they stand on a day of May, with the dollar at that day's number.
func ecbUpTo(today int) func(*http.Request) string {
	return func(r *http.Request) string {
		var days strings.Builder
		for day := today; day > 0 && (day == today || strings.HasSuffix(r.URL.Path, "/eurofxref-hist-90d.xml")); day-- {
			fmt.Fprintf(&days, `<Cube time="2019-05-%02d"><Cube currency="USD" rate="%[1]d"/></Cube>`, day)
		}
		return "<Envelope><Cube>" + days.String() + "</Cube></Envelope>"
	}
}

func TestTheECBsDaysThatWereMissedAreFilled(t *testing.T) {
	t.Parallel()
	option, serve := story.Feed(t, feeds.ECB)
	serve(ecbUpTo(2))
	own, _ := url.Parse(feeds.ECBURL)
	w := story.New(t, option, story.At("2019-05-02T18:00:00Z"), func(c *local.Config) { c.Feeds.ECBURL += own.Path })
	w.Customer("u", "USD")
	w.JumpTo("2019-05-20T18:00:00Z")
	event := w.Charge("e", "u", "EUR 1", "2019-05-14").Is(http.StatusAccepted, held)
	serve(ecbUpTo(20))
	w.Settle()
	event.Follow().Has(`{"status": "applied", "amount": "14.00"}`)
}

func TestTheECBIsAskedEachDayJustAfterItPublishes(t *testing.T) {
	t.Parallel()
	option, serve := story.Feed(t, feeds.ECB)
	var fetches atomic.Int64
	serve(func(r *http.Request) string { fetches.Add(1); return ecbUpTo(1)(r) })
	w := story.New(t, option, story.At("2019-12-02T09:00:00+01:00"))
	w.Settle()
	before := fetches.Load()
	for _, step := range []struct {
		now     string
		fetches int64
	}{{"02T16:00", 0}, {"02T16:30", 1}, {"03T09:00", 1}, {"03T16:29", 1}, {"03T16:30", 2}} {
		if w.MoveTo("2019-12-" + step.now + ":00+01:00"); fetches.Load()-before != step.fetches {
			t.Fatalf("by %s there were %d more fetches, not %d", step.now, fetches.Load()-before, step.fetches)
		}
	}
}

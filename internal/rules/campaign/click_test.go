package campaign_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"centavo/internal/rules/campaign"
	"centavo/test/cases"
)

func TestClicksUnder15SecondsFromAChargedOneAreFree(t *testing.T) {
	for name, c := range map[string]struct{ seconds, charged string }{
		"just inside the window":      {seconds: "0 14.999", charged: "0"},
		"exactly a window later":      {seconds: "0 15", charged: "0 15"},
		"only a charged click blocks": {seconds: "0 10 20", charged: "0 20"},
		"out of order":                {seconds: "100 0 5 90", charged: "100 0"},
		"the same instant":            {seconds: "0 0", charged: "0"},
		"just inside, backwards":      {seconds: "15 0.001", charged: "15"},
		"exactly a window earlier":    {seconds: "15 0", charged: "15 0"},
		"a window from both sides":    {seconds: "0 30 15", charged: "0 30 15"},
	} {
		t.Run(name, func(t *testing.T) {
			ads, seconds := running(campaign.Standard, "1"), strings.Fields(c.seconds)
			var near []time.Time
			var charged []string
			for _, second := range seconds {
				offset, err := time.ParseDuration(second + "s")
				cases.Check(t, "error", err, nil)
				click := campaign.Click{At: opened.Add(offset)}
				cases.Check(t, "refusal", ads.Count(&click, near, utc), nil)
				if click.Verdict == campaign.Charged {
					near, charged = append(near, click.At), append(charged, second)
				}
			}
			cases.Check(t, "charged", strings.Join(charged, " "), c.charged)
			n := int64(len(charged))
			cases.Check(t, "tally", ads.Tally, campaign.Tally{Charged: n, Duplicate: int64(len(seconds)) - n, Spent: amount("0.01").Times(n)})
		})
	}
}

func TestAClickIsChargedToTheBudget(t *testing.T) {
	for name, c := range map[string]struct {
		kind         campaign.Type
		budget, left string
		premium      bool
		want         campaign.Status
	}{
		"normal":            {kind: campaign.Standard, budget: "1", left: "0.99", want: campaign.Active},
		"premium":           {kind: campaign.Standard, premium: true, budget: "1", left: "0.95", want: campaign.Active},
		"the last of it":    {kind: campaign.Top, budget: "0.10", left: "0", want: campaign.Finished},
		"less than a click": {kind: campaign.Top, budget: "0.11", left: "0.01", want: campaign.Active},
		"a demo never ends": {kind: campaign.Demo, premium: true, budget: "0", left: "0", want: campaign.Active},
	} {
		t.Run(name, func(t *testing.T) {
			ads, click := running(c.kind, c.budget), campaign.Click{Premium: c.premium}
			cases.Check(t, "refusal", ads.Count(&click, nil, utc), nil)
			cases.Check(t, "verdict", click.Verdict, campaign.Charged)
			cases.Check(t, "price", click.Amount, amount(c.budget).Sub(amount(c.left)))
			cases.Check(t, "left", ads.Remaining(), amount(c.left))
			cases.Check(t, "status", ads.Status, c.want)
		})
	}
}

func TestARejectedClickCostsNothing(t *testing.T) {
	for name, c := range map[string]struct {
		status          campaign.Status
		budget, refusal string
	}{
		"paused":       {status: campaign.Paused, budget: "1", refusal: "campaign_paused"},
		"finished":     {status: campaign.Finished, budget: "1", refusal: "campaign_finished"},
		"a cent short": {status: campaign.Active, budget: "0.09", refusal: "insufficient_budget"},
	} {
		t.Run(name, func(t *testing.T) {
			ads, click := running(campaign.Top, c.budget), campaign.Click{}
			ads.Status = c.status
			refusal := ads.Count(&click, nil, utc)
			if refusal == nil || refusal.Code != c.refusal {
				t.Fatalf("got %v, want %s", refusal, c.refusal)
			}
			cases.Check(t, "click", click, campaign.Click{Verdict: campaign.Rejected, Code: c.refusal})
			cases.Check(t, "tally", ads.Tally, campaign.Tally{Rejected: 1})
			cases.Check(t, "status", ads.Status, c.status)
		})
	}
}

func TestTwoBucketsHoldEveryClickThatCouldBlock(t *testing.T) {
	const reach = campaign.Window - time.Nanosecond
	for name, around := range map[string]time.Time{"today": opened, "across 1970": time.Unix(0, 0)} {
		for offset := -time.Minute; offset <= time.Minute; offset += 500 * time.Millisecond {
			click := around.Add(offset)
			buckets := campaign.Buckets(click)
			for _, distance := range []time.Duration{-reach, 0, reach} {
				if bucket := campaign.Bucket(click.Add(distance)); !slices.Contains(buckets[:], bucket) || buckets[1] != buckets[0]+1 {
					t.Fatalf("%s, at %s: a click %s away is in bucket %d, and %v are read", name, offset, distance, bucket, buckets)
				}
			}
		}
	}
}

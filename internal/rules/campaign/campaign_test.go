package campaign_test

import (
	"testing"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/campaign"
	"centavo/test/cases"
)

var opened = at("2024-01-10")

// running returns an active campaign in EUR, at its type's prices.
func running(kind campaign.Type, budget string) *campaign.Campaign {
	c := campaign.New(campaign.Terms{ID: "shoes", Type: kind, Currency: "EUR", Prices: kind.DefaultPrices(), InitialBudget: amount(budget)}, opened)
	c.Status = campaign.Active
	return &c
}

func TestEachTypeHasItsPrices(t *testing.T) {
	for kind, want := range map[campaign.Type]campaign.Prices{
		campaign.Standard: {Normal: amount("0.01"), Premium: amount("0.05")},
		campaign.Top:      {Normal: amount("0.10"), Premium: amount("0.20")},
		campaign.Demo:     {},
	} {
		cases.Check(t, string(kind), kind.DefaultPrices(), want)
	}
}

func TestACampaignStartsPausedWithItsWholeBudget(t *testing.T) {
	c := campaign.New(campaign.Terms{InitialBudget: amount("50")}, opened)
	cases.Check(t, "status", c.Status, campaign.Paused)
	cases.Check(t, "remaining", c.Remaining(), amount("50"))
}

func TestOnlyAFinishedCampaignKeepsItsStatus(t *testing.T) {
	for name, c := range map[string]struct {
		from, to, want campaign.Status
		refusal        string
	}{
		"activated":           {from: campaign.Paused, to: campaign.Active, want: campaign.Active},
		"paused":              {from: campaign.Active, to: campaign.Paused, want: campaign.Paused},
		"activated again":     {from: campaign.Active, to: campaign.Active, want: campaign.Active},
		"finished, activated": {from: campaign.Finished, to: campaign.Active, want: campaign.Finished, refusal: "campaign_finished"},
		"finished, paused":    {from: campaign.Finished, to: campaign.Paused, want: campaign.Finished, refusal: "campaign_finished"},
	} {
		t.Run(name, func(t *testing.T) {
			ads := running(campaign.Standard, "1")
			ads.Status = c.from
			cases.Check(t, "refusal", code(ads.SetStatus(c.to, at("2024-01-11"))), c.refusal)
			cases.Check(t, "status", ads.Status, c.want)
			cases.Check(t, "marked as updated", ads.UpdatedAt.After(opened), c.want != c.from)
		})
	}
}

func TestATopUpAddsToTheBudget(t *testing.T) {
	for name, c := range map[string]struct {
		status               campaign.Status
		add, budget, refusal string
	}{
		"active":         {status: campaign.Active, add: "0.01", budget: "10.01"},
		"paused":         {status: campaign.Paused, add: "5", budget: "15"},
		"finished":       {status: campaign.Finished, add: "5", budget: "10", refusal: "campaign_finished"},
		"part of a cent": {status: campaign.Active, add: "0.005", budget: "10", refusal: "invalid_request"},
	} {
		t.Run(name, func(t *testing.T) {
			ads := running(campaign.Standard, "10")
			ads.Status = c.status
			cases.Check(t, "refusal", code(ads.TopUp(amount(c.add), opened)), c.refusal)
			cases.Check(t, "budget", ads.Budget, amount(c.budget))
			cases.Check(t, "first budget", ads.InitialBudget, amount("10"))
		})
	}
}

func TestSpendBelongsToTheLocalMonthOfAcceptance(t *testing.T) {
	ads, buenosAires := running(campaign.Top, "10"), zone("America/Argentina/Buenos_Aires")
	for _, accepted := range []string{"2024-01-31T23:59:59-03:00", "2024-02-01T00:00:00-03:00", "2024-03-15"} {
		click := campaign.Click{At: opened, Accepted: calendar.Stamp{At: at(accepted)}}
		cases.Check(t, "refusal", ads.Count(&click, nil, buenosAires), nil)
	}
	for month, want := range map[calendar.Month]string{"2023-12": "0", "2024-01": "0.10", "2024-02": "0.20", "2024-03": "0.30"} {
		cases.Check(t, "spent through "+string(month), ads.SpentThrough(month), amount(want))
	}
}

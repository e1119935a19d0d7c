package campaign_test

import (
	"testing"
	"time"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/campaign"
	"centavo/test/cases"
)

var botRefund = campaign.Refund{
	ID: "refund", Since: at("2024-01-15"), Accepted: calendar.Stamp{At: at("2024-02-10"), Tie: 5}, Users: map[string]bool{"bot": true},
}

// chargedTo returns a click of 0.10 at the first moment of botRefund's period.
func chargedTo(user string) campaign.Click {
	return campaign.Click{UserID: user, At: botRefund.Since, Accepted: calendar.Stamp{At: botRefund.Since}, Verdict: campaign.Charged, Amount: amount("0.10")}
}

func TestARefundsPeriod(t *testing.T) {
	type click = campaign.Click
	for name, c := range map[string]struct {
		change          func(*click)
		surveyed, taken bool
	}{
		"its first moment":      {change: func(*click) {}, surveyed: true, taken: true},
		"dated just before":     {change: func(c *click) { c.At = c.At.Add(-time.Nanosecond) }},
		"accepted just before":  {change: func(c *click) { c.Accepted = calendar.Stamp{At: at("2024-02-10"), Tie: 4} }, surveyed: true, taken: true},
		"accepted just after":   {change: func(c *click) { c.Accepted = calendar.Stamp{At: at("2024-02-10"), Tie: 6} }},
		"a duplicate":           {change: func(c *click) { c.Verdict = campaign.Duplicate }},
		"refunded once already": {change: func(c *click) { c.RefundedBy = "earlier" }, surveyed: true},
	} {
		t.Run(name, func(t *testing.T) {
			click := chargedTo("bot")
			c.change(&click)
			var got, want campaign.Survey
			if got.Add(botRefund, click); c.surveyed {
				want = campaign.Survey{Total: click.Amount, ListedUser: true}
			}
			cases.Check(t, "survey", got, want)
			cases.Check(t, "taken", botRefund.Takes(click, campaign.ListedUsers), c.taken)
		})
	}
}

func TestASurveySumsEveryUsersClicks(t *testing.T) {
	var survey campaign.Survey
	survey.Add(botRefund, chargedTo("ana"))
	cases.Check(t, "before the bot", survey, campaign.Survey{Total: amount("0.10")})
	survey.Add(botRefund, chargedTo("bot"))
	survey.Add(botRefund, chargedTo("ana"))
	cases.Check(t, "after the bot", survey, campaign.Survey{Total: amount("0.30"), ListedUser: true})
}

func TestTheRuleSaysWhoseClicksAreTaken(t *testing.T) {
	for rule, takes := range map[campaign.Rule]struct{ bot, person bool }{
		campaign.Nobody:      {},
		campaign.ListedUsers: {bot: true},
		campaign.Everyone:    {bot: true, person: true},
	} {
		cases.Check(t, string(rule)+", the bot's", botRefund.Takes(chargedTo("bot"), rule), takes.bot)
		cases.Check(t, string(rule)+", a person's", botRefund.Takes(chargedTo("ana"), rule), takes.person)
	}
}

func TestTheRuleOfACampaignWithAFirstBudgetOf100(t *testing.T) {
	const undecided campaign.Rule = ""
	for name, c := range map[string]struct {
		kind           campaign.Type
		spent          string
		noBot, partWay bool
		want           campaign.Rule
	}{
		"demo":                     {kind: campaign.Demo, spent: "0", want: campaign.Nobody},
		"no listed user":           {kind: campaign.Top, spent: "1", noBot: true, want: campaign.Nobody},
		"top, at 5%":               {kind: campaign.Top, spent: "5.00", want: campaign.Everyone},
		"top, a cent above 5%":     {kind: campaign.Top, spent: "5.01", want: campaign.ListedUsers},
		"standard, however little": {kind: campaign.Standard, spent: "0.01", want: campaign.ListedUsers},
		"part way, above 5%":       {kind: campaign.Top, spent: "5.01", partWay: true, want: campaign.ListedUsers},
		"part way, within 5%":      {kind: campaign.Top, spent: "5.00", partWay: true, want: undecided},
		"part way, no bot yet":     {kind: campaign.Standard, spent: "9", noBot: true, partWay: true, want: undecided},
	} {
		t.Run(name, func(t *testing.T) {
			ads := running(c.kind, "100")
			cases.Check(t, "a top-up, which the rule ignores", ads.TopUp(amount("900"), opened), nil)
			rule, decided := ads.RefundRule(campaign.Survey{Total: amount(c.spent), ListedUser: !c.noBot}, !c.partWay)
			cases.Check(t, "rule", rule, c.want)
			cases.Check(t, "decided", decided, c.want != undecided)
		})
	}
}

func TestAReturnedClickRefillsTheBudgetButRevivesNothing(t *testing.T) {
	ads, click := running(campaign.Top, "0.10"), campaign.Click{Accepted: calendar.Stamp{At: at("2024-01-20")}}
	cases.Check(t, "refusal", ads.Count(&click, nil, utc), nil)
	ads.Return(&click, "refund", utc, at("2024-02-10"))

	cases.Check(t, "refunded by", click.RefundedBy, "refund")
	cases.Check(t, "tally", ads.Tally, campaign.Tally{Charged: 1, Refunded: 1, Returned: amount("0.10")})
	cases.Check(t, "left", ads.Remaining(), amount("0.10"))
	cases.Check(t, "spent in the click's own month", ads.SpentThrough("2024-01"), amount("0"))
	cases.Check(t, "status", ads.Status, campaign.Finished)
}

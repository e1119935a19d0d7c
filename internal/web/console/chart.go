package console

import (
	"fmt"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/money"
	"centavo/internal/web/api"
)

// The plot's size, in the units of its SVG.
const (
	plotWidth  = 1200
	plotHeight = 400
)

// Chart is bars in groups. Its figures are also given as a table.
type Chart struct {
	Title  string
	Top    string // the value at the top of the plot
	Series []string
	Sums   []string // of each series, if adding it up means anything
	Groups []Group
	Labels []string // spread along the axis
	// Stacked puts a group's bars on top of each other.
	Stacked bool
}

// Group is the bars of one month or day.
type Group struct {
	Label string
	Bars  []Bar
	// values has one amount for each series, until they are laid out.
	values []money.Amount
}

// Bar is one rectangle.
type Bar struct {
	X, Y, Width, Height, Series int
	Text                        string
}

func (c *Chart) add(label string, values ...money.Amount) {
	c.Groups = append(c.Groups, Group{Label: label, values: values})
}

// layOut turns the values into bars. The plot reaches at least up to top.
func (c Chart) layOut(top money.Amount, write func(money.Amount) string) Chart {
	for _, group := range c.Groups {
		var stack money.Amount
		for _, value := range group.values {
			if top, stack = money.Max(top, value), stack.Add(value); c.Stacked {
				top = money.Max(top, stack)
			}
		}
	}
	c.Top = write(top)
	const widestBar, mostLabels = 70, 6
	slot, abreast := plotWidth/len(c.Groups), len(c.Series)
	if c.Stacked {
		abreast = 1
	}
	bar := min(widestBar, max(1, slot*4/5/abreast))
	for i := range c.Groups {
		group := &c.Groups[i]
		x, floor := i*plotWidth/len(c.Groups)+(slot-bar*abreast)/2, plotHeight
		for series, value := range group.values {
			height := 0
			if value.IsPositive() {
				height = max(2, value.PartOf(top, plotHeight))
			}
			group.Bars = append(group.Bars, Bar{X: x, Y: floor - height, Width: bar, Height: height, Series: series, Text: write(value)})
			if c.Stacked {
				floor -= height
			} else {
				x += bar
			}
		}
		if len(c.Groups) <= mostLabels || i == 0 || i == len(c.Groups)-1 {
			c.Labels = append(c.Labels, group.Label)
		}
	}
	return c
}

// summed gives each series its sum.
func (c Chart) summed(write func(money.Amount) string) Chart {
	for series := range c.Series {
		var sum money.Amount
		for _, group := range c.Groups {
			sum = sum.Add(group.values[series])
		}
		c.Sums = append(c.Sums, write(sum))
	}
	return c
}

func inCurrency(currency string) func(money.Amount) string {
	return func(a money.Amount) string { return written("en", a.String(), currency) }
}

// monthCharts draws one chart for each currency, since they cannot be added up.
func monthCharts(totals []api.MonthTotal) (charts []Chart) {
	var chart Chart
	for i, total := range totals {
		if len(chart.Groups) == 0 {
			chart = Chart{Title: total.Currency, Series: []string{"Billed", "Collected", "Overdue"}}
		} else {
			for gap := calendar.Month(totals[i-1].Month).Add(1); string(gap) < total.Month; gap = gap.Add(1) {
				chart.add(string(gap), make([]money.Amount, len(chart.Series))...)
			}
		}
		if chart.add(total.Month, amount(total.Billed), amount(total.Collected), amount(total.Overdue)); i+1 == len(totals) || totals[i+1].Currency != total.Currency {
			write := inCurrency(total.Currency)
			charts, chart = append(charts, chart.summed(write).layOut(money.Amount{}, write)), Chart{}
		}
	}
	return charts
}

// campaignCharts draws the budget left at the end of each day, and the day's clicks.
func campaignCharts(campaign api.Campaign, days []api.DayStats) []Chart {
	if len(days) == 0 {
		return nil
	}
	left, byDay := amount(campaign.Remaining), map[calendar.Day]api.DayStats{}
	for _, day := range days {
		left, byDay[calendar.Day(day.Date)] = left.Add(amount(day.Spent)), day
	}
	burn, clicks := Chart{Title: "Budget left", Series: []string{"Left"}}, Chart{Title: "Clicks per day", Series: []string{"Charged", "Duplicate or rejected"}, Stacked: true}
	for date := calendar.Day(days[0].Date); string(date) <= days[len(days)-1].Date; date = date.Add(1) {
		day := byDay[date]
		left = left.Sub(amount(day.Spent))
		burn.add(string(date), left)
		clicks.add(string(date), amount(fmt.Sprint(day.Clicks.Charged)), amount(fmt.Sprint(day.Clicks.Duplicate+day.Clicks.Rejected)))
	}
	return []Chart{burn.layOut(amount(campaign.Budget), inCurrency(campaign.Currency)), clicks.layOut(money.Amount{}, money.Amount.String)}
}

package verify

import (
	"context"
	"encoding/json"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
)

// billingZone is the zone that the data is tied to. Until a deployment has claimed the
// table it is not known: tasks are then searched for, and clicks are not split by date.
type billingZone struct {
	calendar.Zone
	known bool
}

func readZone(ctx context.Context, t table.Table) (billingZone, error) {
	items, err := t.Get(ctx, []table.Key{store.Single("deployment")})
	if err != nil || items[0].Version == 0 {
		return billingZone{}, err
	}
	var claim struct{ TimeZone string }
	if err := json.Unmarshal(items[0].Data, &claim); err != nil {
		return billingZone{}, err
	}
	zone, err := calendar.LoadZone(claim.TimeZone)
	return billingZone{Zone: zone, known: true}, err
}

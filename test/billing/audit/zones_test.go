package audit_test

import (
	"testing"

	"centavo/test/story"
)

func TestWhatIsDatedInASkippedOrRepeatedHourVerifies(t *testing.T) {
	t.Parallel()
	for zone, wall := range map[string]string{"America/Asuncion": "2023-10-01T00:00:00", "Europe/Madrid": "2023-10-29T02:30:00", "Australia/Lord_Howe": "2023-04-02T01:45:00"} {
		w := story.New(t, story.In(zone), story.At("2023-11-01"))
		w.Charge("booked", "u", "ARS 1", wall).Applied()
		w.Charge("held", "u", "USD 1", wall).Held()
		w.Campaign("c", "top", "1")
		w.Click("click", "c", "a", `"at": "`+wall+`"`).Applied()
		w.Verified()
	}
}

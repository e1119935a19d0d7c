// Package schedule builds the scheduler inside a Lambda function. It is apart
// from package cloud so that the ingest function does not carry it.
package schedule

import (
	"os"
	"strings"

	"centavo/internal/adapters/feeds"
	"centavo/internal/engine/scheduler"
	"centavo/internal/host/cloud"
	"centavo/internal/host/wiring"
)

// New returns the scheduler, with the rate feeds that the stack turned on.
func New(f cloud.Function) *scheduler.Scheduler {
	names := strings.FieldsFunc(os.Getenv(cloud.FeedsVariable), func(r rune) bool { return r == ',' })
	return cloud.Must(wiring.Scheduler(f.World, feeds.Config{Names: names, ECBURL: feeds.ECBURL, BCRAURL: feeds.BCRAURL}))
}

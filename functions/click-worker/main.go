// The click-worker function applies the commands for campaigns.
package main

import (
	"centavo/internal/host/cloud"
	"centavo/internal/host/wiring"
)

func main() { cloud.Start(wiring.ClickWorker(cloud.LoadClaimed().Env)) }

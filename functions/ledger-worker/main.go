// The ledger-worker function applies the commands for customers.
package main

import (
	"centavo/internal/host/cloud"
	"centavo/internal/host/wiring"
)

func main() { cloud.Start(wiring.LedgerWorker(cloud.LoadClaimed().World)) }

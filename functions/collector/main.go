// The collector function calls the payment provider. It has a queue of its own,
// so that a slow provider never delays the ledger.
package main

import (
	"os"

	"centavo/internal/billing/collections/transfer"
	"centavo/internal/host/cloud"
	"centavo/internal/host/connect"
	"centavo/internal/host/wiring"
)

func main() {
	f := cloud.LoadClaimed()
	bank := cloud.Must(connect.Open(f.Env, f.Provider.Name, os.Getenv(cloud.ProviderURLVariable), f.Secret(cloud.ProviderSecretVariable)))
	cloud.Start(wiring.Collector(f.World, bank, transfer.CallTimeout))
}

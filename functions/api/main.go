// The api function serves every route that the ingest function does not, and the console.
package main

import (
	"centavo/internal/adapters/apigateway"
	"centavo/internal/host/cloud"
	"centavo/internal/host/cloud/schedule"
	"centavo/internal/web/api"
	"centavo/internal/web/console"
)

func main() {
	f := cloud.LoadClaimed()
	cloud.Start(apigateway.Serve(console.Add(api.New(f.Env, f.Keys(), schedule.New(f)))))
}

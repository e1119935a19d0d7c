// The ingest function accepts clicks, events and payments onto the queues.
package main

import (
	"centavo/internal/adapters/apigateway"
	"centavo/internal/host/cloud"
	"centavo/internal/web/ingest"
	"centavo/internal/web/rest"
)

func main() {
	f := cloud.Load()
	router := rest.NewRouter(f.Env, f.Keys())
	ingest.Register(router)
	cloud.Start(apigateway.Serve(router, rest.WithBasePath))
}

// The dead-letters function moves messages from the dead-letter queues into the table.
package main

import (
	"centavo/internal/engine/deadletter"
	"centavo/internal/host/cloud"
)

func main() { cloud.Start(deadletter.Drain(cloud.LoadClaimed().Env)) }

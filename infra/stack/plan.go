package stack

import (
	"slices"

	"centavo/internal/engine/queue"
	"centavo/internal/host/cloud"
)

const (
	requestSeconds   = 29 // API Gateway's limit
	schedulerSeconds = 300
)

// function is a Lambda function and all that it may do.
type function struct {
	name      string
	seconds   int
	megabytes int
	// table holds DynamoDB actions. A transaction needs none of its own, only
	// those of the writes in it.
	table       []string
	consumes    []queue.Name
	concurrency int // of its consumer, if that is capped
	sends       []queue.Name
	measures    []queue.Name
	secrets     map[string]*string // ARNs by environment variable
	sendsEmail  bool
}

func (s *Stack) plan() []function {
	const clicks, ledger, collections, notifications = queue.Clicks, queue.Ledger, queue.Collections, queue.Notifications
	work := queue.Names()
	var dead []queue.Name
	for _, name := range work {
		dead = append(dead, name.Dead())
	}
	rows := func(more ...string) []string { return append([]string{"GetItem", "BatchGetItem"}, more...) }
	writes, decides := rows("Query", "PutItem", "DeleteItem"), rows("Query", "PutItem", "DeleteItem", "ConditionCheckItem")
	adminKey, providerKey := map[string]*string{cloud.KeySecretVariable: s.adminKey.SecretArn()}, map[string]*string{}
	if s.options.ProviderSecretARN != "" {
		providerKey[cloud.ProviderSecretVariable] = &s.options.ProviderSecretARN
	}
	worker := func(f function, from queue.Name, to ...queue.Name) function {
		f.seconds, f.consumes, f.sends = workerSeconds, []queue.Name{from}, slices.Concat(to, []queue.Name{from.Dead()})
		return f
	}
	return []function{
		{name: "ingest", seconds: requestSeconds, megabytes: 256, table: rows(), sends: []queue.Name{clicks, ledger}, secrets: adminKey},
		{name: "api", seconds: requestSeconds, megabytes: 512, table: writes, sends: work, measures: slices.Concat(work, dead), secrets: adminKey},
		worker(function{name: "click-worker", megabytes: 512, table: decides}, clicks, clicks, ledger, notifications),
		worker(function{name: "ledger-worker", megabytes: 256, table: decides}, ledger, ledger, collections, notifications),
		worker(function{name: "collector", megabytes: 256, table: rows("PutItem", "DeleteItem"), secrets: providerKey, concurrency: s.options.ProviderConcurrency},
			collections, ledger),
		worker(function{name: "notifier", megabytes: 256, table: writes, sendsEmail: true}, notifications, notifications),
		{name: "dead-letters", seconds: workerSeconds, megabytes: 256, table: rows("PutItem", "DeleteItem"), consumes: dead},
		{name: "scheduler", seconds: schedulerSeconds, megabytes: 512, table: rows("Query", "PutItem"), sends: work},
	}
}

// Package wiring puts the use cases together: which handlers a customer's
// books and a campaign have, and which of them each queue's worker runs.
package wiring

import (
	"time"

	"centavo/internal/adapters/feeds"
	"centavo/internal/billing/accounts"
	"centavo/internal/billing/audit/verify"
	"centavo/internal/billing/campaigns"
	"centavo/internal/billing/campaigns/adspend"
	"centavo/internal/billing/campaigns/clickrefund"
	"centavo/internal/billing/collections"
	"centavo/internal/billing/collections/billingrun"
	"centavo/internal/billing/collections/provider"
	"centavo/internal/billing/collections/transfer"
	"centavo/internal/billing/invoices"
	"centavo/internal/billing/payments"
	"centavo/internal/billing/rates"
	"centavo/internal/billing/reports/totals"
	"centavo/internal/billing/subscriptions"
	"centavo/internal/engine/command"
	"centavo/internal/engine/queue"
	"centavo/internal/engine/scheduler"
	"centavo/internal/engine/worker"
)

// Books returns the customers' books with every handler.
func Books(env command.Env) *accounts.Books {
	books := accounts.New(env)
	payments.Register(books)
	invoices.Register(books)
	adspend.Register(books)
	collections.Register(books)
	subscriptions.Register(books)
	return books
}

// Campaigns returns the campaigns with every handler.
func Campaigns(env command.Env) *campaigns.Campaigns {
	c := campaigns.New(env)
	clickrefund.RegisterParts(c)
	return c
}

// Scheduler returns the scheduler with its chores.
func Scheduler(env command.Env, config feeds.Config) (*scheduler.Scheduler, error) {
	chores, err := feeds.Chores(env, config)
	return scheduler.New(env, append(chores, verify.Chore(env), totals.Chore(Books(env)))...), err
}

// ClickWorker returns the handler for the clicks queue.
func ClickWorker(env command.Env) queue.Handler {
	jobs := command.Handlers[command.Step]{}
	clickrefund.RegisterJobs(jobs)
	return worker.New(env, queue.Clicks, worker.Realms{command.Campaigns: Campaigns(env).Open, command.ClickRefunds: env.Steps(jobs)})
}

// LedgerWorker returns the handler for the ledger queue.
func LedgerWorker(env command.Env) queue.Handler {
	system := command.Handlers[command.Step]{}
	rates.Register(system)
	books := Books(env)
	return worker.New(env, queue.Ledger, worker.Realms{
		command.Customers: books.Open, command.BillingRuns: billingrun.Machines(books), command.System: env.Steps(system),
	})
}

// Collector returns the handler for the collections queue. bank is nil if there is no provider.
func Collector(env command.Env, bank provider.Provider, timeout time.Duration) queue.Handler {
	turns := command.Handlers[command.Step]{}
	transfer.Collector{Env: env, Bank: bank, Timeout: timeout}.Register(turns)
	return worker.New(env, queue.Collections, worker.Realms{command.Transfers: env.Steps(turns)})
}

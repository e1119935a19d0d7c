// Package engine is the write path, which applies each command exactly once: the table,
// the queues, receipts, tasks and the workers' loop. It knows nothing of invoices or
// providers.
//
// Its packages import only rules.
package engine

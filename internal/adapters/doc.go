// Package adapters is the outside world, each part behind an interface from below: AWS,
// the embedded store, payment providers, rate feeds, webhooks and mail.
//
// Its packages import billing, engine and rules, and never web.
package adapters

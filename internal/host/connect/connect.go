// Package connect opens the configured provider. Only the collector needs it.
package connect

import (
	"context"

	"centavo/internal/adapters/httpbank"
	"centavo/internal/adapters/outbound"
	"centavo/internal/adapters/sandbox"
	"centavo/internal/adapters/stripe"
	"centavo/internal/billing/collections/provider"
	"centavo/internal/engine/command"
)

// Open returns the named provider, or nil for none. secret gives the gateway's
// bearer secret, or Stripe's key.
func Open(env command.Env, name, url string, secret func(context.Context) (string, error)) (provider.Provider, error) {
	if (name == provider.HTTP || name == provider.Stripe) && outbound.Cleartext(url) {
		env.Log.Warn("the provider's URL is plain HTTP to another machine, so its secret and customers' tokens can be read on the way; use https")
	}
	switch name {
	case provider.Sandbox:
		return sandbox.New(env), nil
	case provider.HTTP:
		return httpbank.New(url, secret)
	case provider.Stripe:
		return stripe.New(url, secret), nil
	}
	return nil, nil
}

package story

import (
	"context"
	"errors"
	"net"
	"net/netip"

	"centavo/internal/adapters/webhooks"
	"centavo/internal/host/local"
)

// Offline makes every webhook fail before it leaves the process, whatever its URL.
func Offline(c *local.Config) {
	offline := errors.New("this world is offline")
	c.WrapWebhooks = func(g webhooks.Config) webhooks.Config {
		g.Resolve = func(context.Context, string, string) ([]netip.Addr, error) { return nil, offline }
		g.Dial = func(context.Context, string, string) (net.Conn, error) { return nil, offline }
		return g
	}
}

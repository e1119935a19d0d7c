package story

import (
	"context"
	"errors"
	"net"
	"net/netip"

	"centavo/internal/billing/notifications"
	"centavo/internal/host/local"
)

// Offline makes every webhook fail before it leaves the process, whatever its URL.
func Offline(c *local.Config) {
	offline := errors.New("this world is offline")
	c.WrapGuard = func(g notifications.Guard) notifications.Guard {
		g.Resolve = func(context.Context, string, string) ([]netip.Addr, error) { return nil, offline }
		g.Dial = func(context.Context, string, string) (net.Conn, error) { return nil, offline }
		return g
	}
}

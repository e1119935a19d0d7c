package notifications

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"centavo/internal/billing/collections/provider"
	"centavo/internal/engine/command"
)

// Guard keeps webhooks away from addresses inside the deployment's network.
type Guard struct {
	// Lax allows plain HTTP and any address. It is for test mode and the sandbox.
	Lax bool
	// Resolve and Dial replace the system's, in tests.
	Resolve func(ctx context.Context, network, host string) ([]netip.Addr, error)
	Dial    func(ctx context.Context, network, address string) (net.Conn, error)
}

// GuardFor returns the guard for a deployment. Only one that moves no real money is lax.
func GuardFor(env command.Env) Guard {
	return Guard{Lax: env.TestMode() || env.Provider.Name == provider.Sandbox}
}

var errNotPublic = errors.New("must be on a public address")

// notPublic lists what IsGlobalUnicast and IsPrivate let through, and the ranges
// that embed an IPv4 address, which could be any.
var notPublic = func() (prefixes []netip.Prefix) {
	for text := range strings.FieldsSeq(`0.0.0.0/8 100.64.0.0/10 192.0.0.0/24 192.0.2.0/24 192.88.99.0/24 198.18.0.0/15
		198.51.100.0/24 203.0.113.0/24 240.0.0.0/4 2001::/23 2001:db8::/32 2002::/16 3fff::/20`) {
		prefixes = append(prefixes, netip.MustParsePrefix(text))
	}
	return prefixes
}()

var globalIPv6 = netip.MustParsePrefix("2000::/3")

func public(address netip.Addr) bool {
	address = address.Unmap()
	return address.IsGlobalUnicast() && !address.IsPrivate() && (address.Is4() || globalIPv6.Contains(address)) &&
		!slices.ContainsFunc(notPublic, func(p netip.Prefix) bool { return p.Contains(address) })
}

// CheckURL refuses what can be told from a URL's text. Its name is checked when
// it is dialled, since it can resolve differently each time.
func (g Guard) CheckURL(text string) error {
	parsed, err := url.Parse(text)
	switch {
	case err != nil || parsed.Hostname() == "" || parsed.Scheme != "https" && parsed.Scheme != "http":
		return errors.New("must be a URL such as https://example.com/hooks")
	case parsed.User != nil:
		return errors.New("must not hold a user name or a password")
	case g.Lax:
		return nil
	case parsed.Scheme != "https":
		return errors.New("must use https in live mode")
	}
	host := strings.ToLower(strings.TrimSuffix(parsed.Hostname(), "."))
	if address, err := netip.ParseAddr(host); err == nil && !public(address) || host == "localhost" || strings.HasSuffix(host, ".localhost") {
		return errNotPublic
	}
	return nil
}

// Client returns an HTTP client that follows no redirect and uses no proxy.
func (g Guard) Client() *http.Client {
	return &http.Client{
		Transport:     &http.Transport{DialContext: g.dial, IdleConnTimeout: 30 * time.Second, MaxResponseHeaderBytes: 64 << 10},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// dial connects to the very addresses that it checked.
func (g Guard) dial(ctx context.Context, network, hostPort string) (conn net.Conn, err error) {
	if g.Resolve == nil {
		g.Resolve = net.DefaultResolver.LookupNetIP
	}
	if g.Dial == nil {
		g.Dial = new(net.Dialer).DialContext
	}
	host, port, err := net.SplitHostPort(hostPort)
	if err != nil {
		return nil, err
	}
	addresses, err := g.Resolve(ctx, "ip", host)
	if err != nil {
		return nil, err
	}
	if len(addresses) == 0 || !g.Lax && slices.ContainsFunc(addresses, func(a netip.Addr) bool { return !public(a) }) {
		return nil, errors.New("the endpoint " + errNotPublic.Error())
	}
	for _, address := range addresses {
		if conn, err = g.Dial(ctx, network, net.JoinHostPort(address.Unmap().String(), port)); err == nil {
			break
		}
	}
	return conn, err
}

func hostOf(text string) string {
	parsed, err := url.Parse(text)
	if err != nil {
		return ""
	}
	return parsed.Host
}

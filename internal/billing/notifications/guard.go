package notifications

import (
	"errors"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"centavo/internal/billing/collections/provider"
	"centavo/internal/engine/command"
)

// Guard keeps webhooks away from addresses inside the deployment's network.
type Guard struct {
	// Lax allows plain HTTP and any address. It is for test mode and the sandbox.
	Lax bool
}

// GuardFor returns the guard for a deployment. Only one that moves no real money is lax.
func GuardFor(env command.Env, terms provider.Terms) Guard {
	return Guard{Lax: env.TestMode() || terms.Name == provider.Sandbox}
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

// CheckAddresses refuses a name unless everything that it resolved to may be dialled.
func (g Guard) CheckAddresses(addresses []netip.Addr) error {
	if len(addresses) == 0 || !g.Lax && slices.ContainsFunc(addresses, func(a netip.Addr) bool { return !public(a) }) {
		return errors.New("the endpoint " + errNotPublic.Error())
	}
	return nil
}

func hostOf(text string) string {
	parsed, err := url.Parse(text)
	if err != nil {
		return ""
	}
	return parsed.Host
}

// Package outbound makes the HTTP clients that call the outside world.
//
// Go goes on connecting after the request that asked for it has ended, so a
// request's own deadline does not bound a dial or a handshake. These clients do.
package outbound

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

const (
	dialTimeout      = 10 * time.Second // with the lookup of the name
	handshakeTimeout = 10 * time.Second
	idleTimeout      = 30 * time.Second
	maxHeaderBytes   = 64 << 10
)

// Dial opens a connection.
type Dial func(ctx context.Context, network, address string) (net.Conn, error)

// Options says how a client differs from the usual.
type Options struct {
	// Dial opens every connection itself, so the environment's proxy is not used.
	Dial Dial
	// NoReuse gives each request a connection of its own.
	NoReuse bool
	// FollowRedirects is for requests that carry no secret and change nothing.
	FollowRedirects bool
}

// NewClient returns a client. Each request's context must bound its answer.
func NewClient(o Options) *http.Client {
	t := &http.Transport{
		TLSHandshakeTimeout: handshakeTimeout, IdleConnTimeout: idleTimeout, MaxResponseHeaderBytes: maxHeaderBytes, DisableKeepAlives: o.NoReuse,
		ForceAttemptHTTP2: true,
	}
	if o.Dial == nil {
		o.Dial, t.Proxy = new(net.Dialer).DialContext, http.ProxyFromEnvironment
	}
	t.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		ctx, cancel := context.WithTimeout(ctx, dialTimeout)
		defer cancel()
		return o.Dial(ctx, network, address)
	}
	client := &http.Client{Transport: transport{t}}
	if !o.FollowRedirects {
		client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	}
	return client
}

// transport hangs up on what a request that ran out of time leaves behind: a
// connection still being made, or one of HTTP/2 that has gone silent.
type transport struct{ *http.Transport }

// RoundTrip implements http.RoundTripper.
func (t transport) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := t.Transport.RoundTrip(request)
	if err != nil && request.Context().Err() != nil {
		t.CloseIdleConnections()
	}
	return response, err
}

// WithoutURL returns a client's error without the URL, which may hold a secret.
func WithoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}

// Cleartext reports whether what is sent to a URL leaves this machine unencrypted.
func Cleartext(to string) bool {
	parsed, err := url.Parse(to)
	if err != nil || parsed.Scheme != "http" {
		return false
	}
	address, _ := netip.ParseAddr(parsed.Hostname())
	return !address.IsLoopback() && !strings.EqualFold(parsed.Hostname(), "localhost")
}

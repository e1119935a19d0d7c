// Package webhooks posts to users' endpoints, and only to addresses that the guard allows.
package webhooks

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"centavo/internal/billing/notifications"
)

// Config says where webhooks may go.
type Config struct {
	notifications.Guard
	// Resolve and Dial replace the system's, in tests.
	Resolve func(ctx context.Context, network, host string) ([]netip.Addr, error)
	Dial    func(ctx context.Context, network, address string) (net.Conn, error)
}

// Poster implements notifications.Poster. It follows no redirect and uses no proxy.
type Poster struct {
	config Config
	client *http.Client
}

// New returns a poster.
func New(config Config) *Poster {
	if config.Resolve == nil {
		config.Resolve = net.DefaultResolver.LookupNetIP
	}
	if config.Dial == nil {
		config.Dial = new(net.Dialer).DialContext
	}
	return &Poster{config: config, client: &http.Client{
		Transport:     &http.Transport{DialContext: config.dial, IdleConnTimeout: 30 * time.Second, MaxResponseHeaderBytes: 64 << 10},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Post implements notifications.Poster.
func (p *Poster) Post(ctx context.Context, to, body string, headers map[string]string) (int, error) {
	if err := p.config.CheckURL(to); err != nil {
		return 0, fmt.Errorf("the URL %w", err)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, to, strings.NewReader(body))
	if err != nil {
		return 0, errors.New("the URL cannot be used")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Centavo")
	for name, value := range headers {
		request.Header.Set(name, value)
	}
	response, err := p.client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return 0, failure.Err // without the URL
	} else if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // only so that the connection can be reused
	return response.StatusCode, nil
}

// dial connects to the very addresses that it checked.
func (c Config) dial(ctx context.Context, network, hostPort string) (conn net.Conn, err error) {
	host, port, err := net.SplitHostPort(hostPort)
	if err != nil {
		return nil, err
	}
	addresses, err := c.Resolve(ctx, "ip", host)
	if err == nil {
		err = c.CheckAddresses(addresses)
	}
	if err != nil {
		return nil, err
	}
	for _, address := range addresses {
		if conn, err = c.Dial(ctx, network, net.JoinHostPort(address.Unmap().String(), port)); err == nil {
			break
		}
	}
	return conn, err
}

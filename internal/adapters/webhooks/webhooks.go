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
	"strconv"
	"strings"
	"time"

	"centavo/internal/adapters/outbound"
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
	return &Poster{config: config, client: outbound.NewClient(outbound.Options{Dial: config.dial})}
}

// Post implements notifications.Poster.
func (p *Poster) Post(ctx context.Context, to, body string, headers map[string]string) (notifications.Answer, error) {
	if err := p.config.CheckURL(to); err != nil {
		return notifications.Answer{}, fmt.Errorf("the URL %w", err)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, to, strings.NewReader(body))
	if err != nil {
		return notifications.Answer{}, errors.New("the URL cannot be used")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Centavo")
	for name, value := range headers {
		request.Header.Set(name, value)
	}
	response, err := p.client.Do(request)
	if err != nil {
		return notifications.Answer{}, outbound.WithoutURL(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // only so that the connection can be reused
	return notifications.Answer{Status: response.StatusCode, RetryAfter: retryAfter(response.Header)}, nil
}

// retryAfter reads the pause that an answer asks for, in seconds or as a time on
// the endpoint's own clock.
func retryAfter(header http.Header) time.Duration {
	text := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	until, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(0, until.Sub(now))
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
	deadline, _ := ctx.Deadline() // outbound sets one
	for i, address := range addresses {
		// An address that is silent leaves time for the next.
		share, cancel := context.WithTimeout(ctx, time.Until(deadline)/time.Duration(min(2, len(addresses)-i)))
		conn, err = c.Dial(share, network, net.JoinHostPort(address.Unmap().String(), port))
		if cancel(); err == nil {
			break
		}
	}
	return conn, err
}

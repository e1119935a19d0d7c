package bench

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	batchSize   = 100
	connections = 64
)

func isApplied(receipt []byte) bool { return bytes.Contains(receipt, []byte(`"Status":"applied"`)) }

// caller is one connection. It writes requests by hand, since net/http's client
// would take a good part of the cores that the engine is measured on.
type caller struct {
	net.Conn
	replies *bufio.Reader
	key     string
}

func (g *rig) dial(ctx context.Context) (*caller, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", g.address)
	if err != nil {
		return nil, err
	}
	return &caller{Conn: conn, replies: bufio.NewReader(conn), key: g.client.Key}, conn.SetDeadline(time.Now().Add(patience))
}

func (c *caller) call(method, path, body string) error {
	const request = "%s %s HTTP/1.1\r\nHost: centavo\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s"
	if _, err := fmt.Fprintf(c, request, method, path, c.key, len(body), body); err != nil {
		return err
	}
	reply, err := http.ReadResponse(c.replies, nil)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if reply.StatusCode >= http.StatusBadRequest {
		problem, _ := io.ReadAll(reply.Body) // the status is enough without it
		return fmt.Errorf("%s %s: %d %s", method, path, reply.StatusCode, problem)
	}
	_, err = io.Copy(io.Discard, reply.Body)
	return err
}

func (c *caller) batch(path string, from, to int, item func(i int) string) error {
	items := make([]string, to-from)
	for i := range items {
		items[i] = item(from + i)
	}
	return c.call(http.MethodPost, path+"/batch", `{"items":[`+strings.Join(items, ",")+`]}`)
}

// spread makes n calls over some connections, each as soon as one is free.
func (g *rig) spread(ctx context.Context, n, callers int, call func(c *caller, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(n, callers) {
		group.Go(func() error {
			c, err := g.dial(ctx)
			if err != nil {
				return err
			}
			defer c.Close()
			for i := int(next.Add(1)) - 1; i < n && err == nil; i = int(next.Add(1)) - 1 {
				if err = ctx.Err(); err == nil {
					err = call(c, i)
				}
			}
			return err
		})
	}
	return group.Wait()
}

// batches posts items from..to in batches, and returns how long they took to be applied.
func (g *rig) batches(ctx context.Context, path string, from, to int, item func(i int) string) (time.Duration, error) {
	return g.apply(ctx, to-from, func() error {
		return g.spread(ctx, (to-from+batchSize-1)/batchSize, 8, func(c *caller, batch int) error {
			first := from + batch*batchSize
			return c.batch(path, first, min(first+batchSize, to), item)
		})
	})
}

// id is as long as a UUID, since ids count towards the size of items, and as unordered.
func id(kind string, i int) string {
	return fmt.Sprintf("%s-%016x-%015d", kind, uint64(i)*0x9E3779B97F4A7C15, i)
}

func event(i, customer int, amount string, at time.Time) string {
	return fmt.Sprintf(`{"event_id":%q,"user_id":"customer-%d","event_type":"VENTA","amount":%q,"currency":"ARS","date":%q}`,
		id("evt", i), customer, amount, at.UTC().Format(time.RFC3339))
}

func payment(i, customer int) string {
	return fmt.Sprintf(`{"payment_id":%q,"user_id":"customer-%d","amount":"10.00","currency":"ARS"}`, id("pay", i), customer)
}

func click(i, campaign int) string {
	return fmt.Sprintf(`{"click_id":%q,"campaign_id":"campaign-%d","user_id":"visitor-%d"}`, id("clk", i), campaign, i)
}

// indebt gives customers more debt than any run pays off.
func (g *rig) indebt(ctx context.Context, customers int) error {
	now, err := g.Env.Clock.Now(ctx)
	if err == nil {
		_, err = g.batches(ctx, "/v1/events", 0, customers, func(i int) string { return event(i, i, "1000000.00", now.At) })
	}
	return err
}

// openCampaigns activates campaigns with more budget than any run spends.
func (g *rig) openCampaigns(ctx context.Context, n int) error {
	for i := range n {
		if err := g.post(ctx, "/v1/campaigns", fmt.Sprintf(`{"id":"campaign-%d","type":"standard","budget":"1000000.00"}`, i)); err != nil {
			return err
		}
		if err := g.post(ctx, fmt.Sprintf("/v1/campaigns/campaign-%d/activate", i), ""); err != nil {
			return err
		}
	}
	return nil
}

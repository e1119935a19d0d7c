package notifications_test

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"centavo/internal/adapters/webhooks"
	"centavo/internal/host/local"
	"centavo/test/story"
)

type dialer func(ctx context.Context, address string) (net.Conn, error)

// tryOnce sends one event over a fake network, lets some time pass, and returns the list of deliveries.
func tryOnce(t *testing.T, url string, dial dialer, wait time.Duration) story.Reply {
	w := story.New(t, func(c *local.Config) {
		c.WrapWebhooks = func(g webhooks.Config) webhooks.Config {
			g.Resolve = func(context.Context, string, string) ([]netip.Addr, error) {
				return []netip.Addr{netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")}, nil
			}
			g.Dial = func(ctx context.Context, _, address string) (net.Conn, error) { return dial(ctx, address) }
			return g
		}
	})
	id := w.Post(endpoints, `{"url": "`+url+`"}`).Is(http.StatusCreated).Text("id")
	w.Pay("p", "nobody", "USD 1")
	time.Sleep(wait)
	return w.Get(endpoints + "/" + id + "/deliveries")
}

// served returns a connection whose other end is handled by serve.
func served(t *testing.T, serve func(net.Conn)) net.Conn {
	near, far := net.Pipe()
	go serve(far)
	context.AfterFunc(t.Context(), func() { far.Close() })
	return near
}

func answersAfter(t *testing.T, pause time.Duration) net.Conn {
	return served(t, func(conn net.Conn) {
		if request, err := http.ReadRequest(bufio.NewReader(conn)); err == nil {
			_, _ = io.Copy(io.Discard, request.Body)
			time.Sleep(pause)
			_, _ = io.WriteString(conn, "HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
		}
	})
}

func silence(ctx context.Context, t *testing.T) error {
	select {
	case <-ctx.Done():
	case <-t.Context().Done():
	}
	return context.DeadlineExceeded
}

func TestAnEndpointHasTwentySecondsToAnswer(t *testing.T) {
	for pause, status := range map[time.Duration]string{19 * time.Second: "delivered", 21 * time.Second: "pending"} {
		synctest.Test(t, func(t *testing.T) {
			dial := func(context.Context, string) (net.Conn, error) { return answersAfter(t, pause), nil }
			tryOnce(t, "http://hooks.example", dial, 25*time.Second).Lists(`{"status": "` + status + `", "tries": [{}]}`)
		})
	}
}

func TestAStalledDialOrHandshakeIsHungUpOn(t *testing.T) {
	for _, stall := range []string{"dial", "handshake"} {
		t.Run(stall, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var open atomic.Int64
				deliveries := tryOnce(t, "https://hooks.example", func(ctx context.Context, _ string) (net.Conn, error) {
					open.Add(1)
					if stall == "dial" {
						defer open.Add(-1)
						return nil, silence(ctx, t)
					}
					return served(t, func(conn net.Conn) {
						_, _ = io.Copy(io.Discard, conn)
						open.Add(-1)
					}), nil
				}, 12*time.Second)
				if deliveries.Lists(`{"status": "pending", "tries": [{}]}`); open.Load() != 0 {
					t.Fatal("the connection is still open")
				}
			})
		})
	}
}

func TestASilentAddressLeavesTimeForTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tryOnce(t, "http://hooks.example", func(ctx context.Context, address string) (net.Conn, error) {
			if address == "192.0.2.1:80" {
				return nil, silence(ctx, t)
			}
			return answersAfter(t, 0), nil
		}, 25*time.Second).Lists(`{"status": "delivered"}`)
	})
}

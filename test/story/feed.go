package story

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"centavo/internal/adapters/feeds"
	"centavo/internal/host/local"
)

// Feed serves whatever its body is set to. An empty string is an outage.
func Feed(t *testing.T, name string) (Option, func(func(*http.Request) string)) {
	var body atomic.Pointer[func(*http.Request) string]
	body.Store(new(func(*http.Request) string { return "" }))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if text := (*body.Load())(r); text == "" {
			w.WriteHeader(http.StatusBadGateway)
		} else {
			fmt.Fprint(w, text)
		}
	}))
	t.Cleanup(server.Close)
	return func(c *local.Config) {
			c.Feeds = feeds.Config{Names: []string{name}, ECBURL: server.URL, BCRAURL: server.URL}
		},
		func(serve func(*http.Request) string) { body.Store(&serve) }
}

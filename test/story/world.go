// Package story lets a test use Centavo as a caller does, a short line a step.
package story

import (
	"bytes"
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"centavo/internal/adapters/mailfolder"
	"centavo/internal/engine/queue"
	"centavo/internal/engine/table"
	"centavo/internal/host/local"
	"centavo/internal/web/client"
)

// Start is where the clock stands unless a test says otherwise.
const Start = "2019-05-16T00:00:00Z"

// AdminKey is the key of a local world.
const AdminKey = "the-admin-key-for-tests"

// World is one Centavo and one key for it.
type World struct {
	T      testing.TB
	Client *client.Client
	*Local // nil for a Centavo elsewhere
}

// Local is a Centavo in this process, whose table and queue a test can disturb.
type Local struct {
	Config local.Config
	Engine *local.Engine

	tableHook atomic.Pointer[table.Hook]
	queueHook atomic.Pointer[queue.Hook]
	logMu     sync.Mutex
	log       bytes.Buffer
}

// Option changes how a local world starts.
type Option func(*local.Config)

// At starts the clock at another time.
func At(now string) Option { return func(c *local.Config) { c.TestClock = now } }

// In sets the billing time zone.
func In(zone string) Option { return func(c *local.Config) { c.TimeZone = zone } }

// OnDisk keeps the data where Restart finds it again.
func OnDisk(t testing.TB) Option { return func(c *local.Config) { c.Dir = t.TempDir() } }

// Remote returns the world at a URL.
func Remote(t testing.TB, url, key string) *World { return &World{T: t, Client: client.New(url, key)} }

// New starts a Centavo in test mode, in memory, and stops it when the test ends.
func New(t testing.TB, options ...Option) *World {
	t.Helper()
	l := &Local{}
	l.Config = local.Config{
		APIKey: AdminKey, RetryAfter: time.Millisecond, Log: slog.New(slog.NewTextHandler(logWriter{l}, &slog.HandlerOptions{Level: slog.LevelWarn})),
		WrapTable: func(t table.Table) table.Table { return table.Intercept(t, l.onTable) },
		WrapQueue: func(q queue.Queue) queue.Queue { return queue.Intercept(q, l.onQueue) },
	}
	l.Config.TestClock, l.Config.Mail = Start, mailfolder.Folder(t.TempDir())
	for _, option := range options {
		option(&l.Config)
	}
	w := &World{T: t, Local: l, Client: &client.Client{URL: "http://centavo.test", Key: AdminKey, HTTP: &http.Client{Transport: l}}}
	w.start()
	t.Cleanup(func() {
		w.stop()
		if log := l.Log(); t.Failed() && log != "" {
			t.Logf("the end of the engine's log:\n%s", log[max(0, len(log)-3000):])
		}
	})
	return w
}

func (w *World) start() {
	w.T.Helper()
	var err error
	if w.Engine, err = local.Start(context.Background(), w.Config); err != nil {
		w.T.Fatal(err)
	}
}

func (w *World) stop() {
	if w.Engine != nil {
		if err := w.Engine.Close(); err != nil {
			w.T.Error(err)
		}
		w.Engine = nil
	}
}

// Restart stops the engine, abandoning whatever it was doing, removes the hooks, and starts it again.
func (w *World) Restart() { w.RestartWith(func() {}) }

// RestartWith is Restart with a step, such as setting hooks, while the engine is down.
func (w *World) RestartWith(step func()) {
	w.stop()
	w.OnTable(nil)
	w.OnQueue(nil)
	step()
	w.start()
}

// For returns the same world for a subtest.
func (w *World) For(t testing.TB) *World { return &World{T: t, Client: w.Client, Local: w.Local} }

// As returns the same world under another key.
func (w *World) As(key string) *World {
	other := *w.Client
	other.Key = key
	return &World{T: w.T, Client: &other, Local: w.Local}
}

// RoundTrip serves a request without a socket.
func (l *Local) RoundTrip(request *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	l.Engine.ServeHTTP(recorder, request)
	return recorder.Result(), nil
}

// OnTable puts a hook before the table. Nil removes it.
func (l *Local) OnTable(hook table.Hook) { l.tableHook.Store(&hook) }

// OnQueue puts a hook before the queue. Nil removes it.
func (l *Local) OnQueue(hook queue.Hook) { l.queueHook.Store(&hook) }

func (l *Local) onTable(ctx context.Context, call *table.Call, next func() error) error {
	if hook := l.tableHook.Load(); hook != nil && *hook != nil {
		return (*hook)(ctx, call, next)
	}
	return next()
}

func (l *Local) onQueue(ctx context.Context, to queue.Name, messages []queue.Message, next func() []error) []error {
	if hook := l.queueHook.Load(); hook != nil && *hook != nil {
		return (*hook)(ctx, to, messages, next)
	}
	return next()
}

type logWriter struct{ *Local }

func (w logWriter) Write(line []byte) (int, error) {
	w.logMu.Lock()
	defer w.logMu.Unlock()
	return w.log.Write(line)
}

// Log returns all that the engine has logged.
func (l *Local) Log() string {
	l.logMu.Lock()
	defer l.logMu.Unlock()
	return l.log.String()
}

// DataFile returns the path of a public data file, or skips the test.
func DataFile(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("CENTAVO_TEST_DATA")
	if dir == "" {
		t.Skipf("set CENTAVO_TEST_DATA to a folder that holds %s", name)
	}
	return filepath.Join(dir, name)
}

// Root returns the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for err == nil && dir != filepath.Dir(dir) {
		if _, missing := os.Stat(filepath.Join(dir, "go.mod")); missing == nil {
			return dir
		}
		dir = filepath.Dir(dir)
	}
	t.Fatal("the test is not inside the checkout", err)
	return ""
}

// NeedTools skips a test that needs what `make test-all` builds and installs.
func NeedTools(t testing.TB) {
	t.Helper()
	if os.Getenv("CENTAVO_TEST_TOOLS") == "" {
		t.Skip("`make test-all` runs this, with what it builds and installs")
	}
}

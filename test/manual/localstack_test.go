package manual_test

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"centavo/test/story"
)

func freePort(t *testing.T) string {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

// makeLocalstack runs the make target until the test ends, and returns what it printed.
func makeLocalstack(t *testing.T) (greeting string) {
	var log bytes.Buffer
	process := exec.CommandContext(t.Context(), "make", "localstack", "EMULATOR=ministack")
	process.Dir, process.Stderr, process.WaitDelay = story.Root(t), &log, 30*time.Second
	process.Env = append(os.Environ(), "CENTAVO_EMULATOR_PORT="+freePort(t), "CENTAVO_EMULATOR_API_PORT=0")
	process.Cancel = func() error { return process.Process.Signal(syscall.SIGTERM) } // so that the emulator is stopped too
	out, err := process.StdoutPipe()
	if err != nil || process.Start() != nil {
		t.Fatal("cannot run make", err)
	}
	t.Cleanup(func() {
		if _ = process.Wait(); t.Failed() { // it ends by being stopped
			t.Logf("the end of its log:\n%s", log.Bytes()[max(0, log.Len()-2000):])
		}
	})
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if greeting += lines.Text() + "\n"; strings.Contains(lines.Text(), "export CENTAVO_API_KEY=") {
			return greeting
		}
	}
	t.Fatalf("it printed no key:\n%s", greeting)
	return ""
}

func TestWhatMakeLocalstackPrintsCanBePasted(t *testing.T) {
	story.NeedTools(t)
	t.Parallel()
	greeting := makeLocalstack(t)
	paste(t, "bash", greeting, read(t, "README.md"))

	key, err := exec.CommandContext(t.Context(), "bash", "-c", exports(greeting)+"printenv CENTAVO_API_KEY").Output()
	if err != nil {
		t.Fatal(err)
	}
	jar, _ := cookiejar.New(nil) // it never fails
	browser := &http.Client{Jar: jar, Timeout: time.Minute}
	visit := func(method, address, form, shows string) *url.URL {
		t.Helper()
		request, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(form))
		if err != nil {
			t.Fatal(err)
		}
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		response, err := browser.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if page, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusOK || !strings.Contains(string(page), shows) {
			t.Fatalf("%s led to %s, which answered %d without %q:\n%s", address, response.Request.URL, response.StatusCode, shows, page)
		}
		return response.Request.URL
	}
	signIn := visit(http.MethodGet, regexp.MustCompile(`http\S+/console`).FindString(greeting), "", "Sign in to Centavo")
	overview := visit(http.MethodPost, signIn.String(), url.Values{"key": {string(key)}}.Encode(), "Sign out")
	visit(http.MethodGet, overview.JoinPath("..", "customer").String()+"?id=1", "", "6,733.23")
}

func TestAnOddKeyCanBePasted(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "key")
	if err := os.WriteFile(file, []byte(`it's-a-("key")-with-$igns&[brackets];`), 0o600); err != nil {
		t.Fatal(err)
	}
	follow(t, read(t, "README.md"), "--key-file", file)
}

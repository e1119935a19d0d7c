package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"centavo/internal/engine/queue"
	"centavo/internal/web/access/apikey"
)

const startTimeout = 10 * time.Second

func (r *run) coldStart(ctx context.Context) error {
	if r.Ingest == "" {
		r.note("not run", "name the function's program with --ingest, as make bench does")
		return nil
	}
	file, err := os.Stat(r.Ingest)
	if err != nil {
		return err
	}
	times, peak := make([]time.Duration, r.size(21)), 0
	for i := range times {
		var resident int
		if times[i], resident, err = startOnce(ctx, r.Ingest); err != nil {
			return err
		}
		peak = max(peak, resident)
	}
	r.under("start to the first payment accepted, median", percentile(times, 50), 50*time.Millisecond)
	if peak > 0 {
		r.judge("peak memory", fmt.Sprintf("%.1f MB", float64(peak)/million), "under 40 MB", peak < 40*million)
	}
	r.judge("size on disk", fmt.Sprintf("%.1f MB", float64(file.Size())/million), "under 15 MB", file.Size() < 15*million)
	return nil
}

// startOnce returns how long the program took to answer, and on Linux its peak resident bytes.
func startOnce(ctx context.Context, program string) (time.Duration, int, error) {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	answers := make(chan string, 1)
	server := httptest.NewServer(lambdaStandIn(ctx, answers))
	defer server.Close()
	defer cancel()
	process := exec.CommandContext(ctx, program)
	process.Env = []string{
		"AWS_LAMBDA_RUNTIME_API=" + server.Listener.Addr().String(), "AWS_ENDPOINT_URL=" + server.URL, "AWS_EC2_METADATA_DISABLED=true",
		"AWS_REGION=us-east-1", "AWS_ACCESS_KEY_ID=dummy", "AWS_SECRET_ACCESS_KEY=dummy",
		"CENTAVO_TABLE=table", "CENTAVO_API_KEY_SECRET=key", queue.Ledger.Variable() + "=" + server.URL + "/ledger.fifo",
	}
	start := time.Now()
	if err := process.Start(); err != nil {
		return 0, 0, err
	}
	defer func() { cancel(); _ = process.Wait() }() // it was killed
	select {
	case <-ctx.Done():
		return 0, 0, errors.New("the function gave no answer")
	case answer := <-answers:
		took := time.Since(start)
		if !strings.Contains(answer, `"statusCode":202`) {
			return 0, 0, fmt.Errorf("the function answered %s", answer)
		}
		return took, peakResident(process.Process.Pid), nil
	}
}

func peakResident(pid int) int {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)) // only Linux has it
	found := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if found == nil {
		return 0
	}
	kilobytes, _ := strconv.Atoi(string(found[1])) // digits
	return kilobytes << 10
}

// lambdaStandIn is Lambda's runtime API with one request to give, Secrets Manager and SQS.
func lambdaStandIn(ctx context.Context, answers chan<- string) http.Handler {
	key := apikey.NewSecret()
	var given atomic.Bool
	mux := http.NewServeMux()
	mux.HandleFunc("GET /2018-06-01/runtime/invocation/next", func(w http.ResponseWriter, _ *http.Request) {
		if given.Swap(true) {
			<-ctx.Done()
			return
		}
		w.Header().Set("Lambda-Runtime-Aws-Request-Id", "first")
		w.Header().Set("Lambda-Runtime-Deadline-Ms", fmt.Sprint(time.Now().Add(startTimeout).UnixMilli()))
		fmt.Fprintf(w, `{"version": "2.0", "rawPath": "/v1/payments", "headers": {"authorization": "Bearer %s"},
			"requestContext": {"stage": "$default", "http": {"method": "POST", "path": "/v1/payments"}}, "body": %q}`, key, payment(0, 0))
	})
	mux.HandleFunc("POST /2018-06-01/runtime/invocation/first/{result}", func(w http.ResponseWriter, r *http.Request) {
		answer, _ := io.ReadAll(r.Body) // a short one fails the check
		answers <- string(answer)
		w.WriteHeader(http.StatusAccepted)
	})
	mux.HandleFunc("POST /{$}", func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.Header.Get("X-Amz-Target"), "GetSecretValue") {
			fmt.Fprintf(w, `{"SecretString": %q}`, key)
			return
		}
		fmt.Fprint(w, `{"Successful": [{"Id": "0", "MessageId": "first"}]}`)
	})
	return mux
}

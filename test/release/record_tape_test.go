package release_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path"
	"regexp"
	"time"
)

// tape is the write routes that a release had, and every request that was made of them.
type tape struct {
	Routes   []string
	Requests []request
}

// request is one write, and the release's answer.
type request struct {
	Method, Path      string
	Key, Prefer, Body string `json:",omitempty"`
	Status            int
	Answer            json.RawMessage
}

var routeParameter = regexp.MustCompile(`\{\w+\}`)

// on reports whether the request is for a route such as "POST /v1/invoices/{id}/void".
func (r request) on(route string) bool {
	matches, _ := path.Match(routeParameter.ReplaceAllString(route, "*"), r.Method+" "+r.Path) // no route is a bad pattern
	return matches
}

// needsNoKey matches the writes that are known by the ids in their bodies, and the clock.
var needsNoKey = regexp.MustCompile(`^/v1/((clicks|events|payments)(/batch)?|test/clock)$`)

// taper stands before a world's client. It gives each write an Idempotency-Key, and keeps it.
type taper struct {
	next     http.RoundTripper
	requests []request
	// patience, if set, ends the wait for an outcome that is not coming.
	patience time.Duration
}

func (t *taper) RoundTrip(sent *http.Request) (*http.Response, error) {
	if sent.Method == http.MethodGet {
		return t.next.RoundTrip(sent)
	}
	body, err := io.ReadAll(sent.Body)
	if err != nil {
		return nil, err
	}
	ctx := sent.Context()
	if t.patience > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, t.patience)
		defer cancel()
	}
	sent = sent.Clone(ctx)
	sent.Body = io.NopCloser(bytes.NewReader(body))
	if !needsNoKey.MatchString(sent.URL.Path) {
		sent.Header.Set("Idempotency-Key", fmt.Sprint("request-", len(t.requests)))
	}
	response, err := t.next.RoundTrip(sent)
	if err != nil {
		return nil, err
	}
	answer, err := io.ReadAll(response.Body)
	response.Body = io.NopCloser(bytes.NewReader(answer))
	t.requests = append(t.requests, request{
		Method: sent.Method, Path: sent.URL.RequestURI(), Key: sent.Header.Get("Idempotency-Key"), Prefer: sent.Header.Get("Prefer"), Body: string(body),
		Status: response.StatusCode, Answer: answer,
	})
	return response, err
}

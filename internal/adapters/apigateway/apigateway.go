// Package apigateway serves an http.Handler to API Gateway, behind either an HTTP
// API (payload 2.0) or a REST API (payload 1.0).
package apigateway

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode/utf8"
)

const (
	// maxAnswerBytes keeps an answer, in base64, under Lambda's 6 MB.
	maxAnswerBytes = 4 << 20
	// answerMargin is kept back from Lambda's deadline. A function that times out
	// leaves the caller with the gateway's own error, which has no code.
	answerMargin = 2 * time.Second
)

const tooLarge = `{"title":"Unprocessable Entity","status":422,"code":"answer_too_large",` +
	`"detail":"the answer is larger than the gateway carries; ask for a lower limit"}`

// Request holds what is used of either payload.
type Request struct {
	Version         string            `json:"version"`
	Headers         map[string]string `json:"headers"`
	Body            string            `json:"body"`
	IsBase64Encoded bool              `json:"isBase64Encoded"`
	RequestContext  struct {
		Path  string `json:"path"`
		Stage string `json:"stage"`
		HTTP  struct {
			Method string `json:"method"`
		} `json:"http"`
	} `json:"requestContext"`

	// Payload 2.0.
	RawPath        string   `json:"rawPath"`
	RawQueryString string   `json:"rawQueryString"`
	Cookies        []string `json:"cookies"`

	// Payload 1.0.
	HTTPMethod string              `json:"httpMethod"`
	Path       string              `json:"path"`
	Query      map[string][]string `json:"multiValueQueryStringParameters"`
	// AllHeaders has every value of a repeated header, and Headers only its last.
	AllHeaders map[string][]string `json:"multiValueHeaders"`
}

// Response is valid as either payload. A REST API refuses fields that it does not know.
type Response struct {
	StatusCode        int                 `json:"statusCode"`
	Headers           map[string]string   `json:"headers"`
	MultiValueHeaders map[string][]string `json:"multiValueHeaders,omitempty"`
	Cookies           []string            `json:"cookies,omitempty"`
	Body              string              `json:"body"`
	IsBase64Encoded   bool                `json:"isBase64Encoded"`
}

// Serve returns the Lambda handler for an HTTP handler. withBase tells that handler
// what the gateway took off the front of the path.
func Serve(handler http.Handler, withBase func(context.Context, string) context.Context) func(context.Context, Request) (Response, error) {
	return func(ctx context.Context, event Request) (Response, error) {
		if deadline, ok := ctx.Deadline(); ok {
			var cancel context.CancelFunc
			ctx, cancel = context.WithDeadline(ctx, deadline.Add(-answerMargin))
			defer cancel()
		}
		if !event.isV2() {
			ctx = withBase(ctx, event.base())
		}
		request, err := event.http(ctx)
		if err != nil {
			return Response{}, err
		}
		answer := recorder{header: http.Header{}}
		handler.ServeHTTP(&answer, request)
		event.keepStage(answer.header)
		return answer.response(event.isV2()), nil
	}
}

func (e Request) isV2() bool { return e.Version == "2.0" }

// base is what a REST API took off the front of the path. It gives "/" as the
// path of both /stage and /stage/.
func (e Request) base() string {
	if base, found := strings.CutSuffix(strings.TrimSuffix(e.RequestContext.Path, "/"), strings.TrimSuffix(e.Path, "/")); found {
		return base
	}
	if e.Path == "/" {
		return e.RequestContext.Path
	}
	return ""
}

// keepStage anchors a relative redirect from a REST API's root. A browser at
// /stage would put it in the stage's place.
func (e Request) keepStage(header http.Header) {
	to, err := url.Parse(header.Get("Location"))
	if e.Path == "/" && err == nil && to.Path != "" {
		header.Set("Location", (&url.URL{Path: e.base() + "/"}).ResolveReference(to).String())
	}
}

func (e Request) http(ctx context.Context) (*http.Request, error) {
	body := []byte(e.Body)
	if e.IsBase64Encoded {
		var err error
		if body, err = base64.StdEncoding.DecodeString(e.Body); err != nil {
			return nil, fmt.Errorf("the gateway's body is not base64: %w", err)
		}
	}
	request := &http.Request{Header: http.Header{}, Body: io.NopCloser(bytes.NewReader(body)), ContentLength: int64(len(body))}
	for name, value := range e.Headers {
		request.Header.Set(name, value)
	}
	for name, values := range e.AllHeaders {
		request.Header[http.CanonicalHeaderKey(name)] = values
	}
	request.Host = request.Header.Get("Host")
	if e.isV2() {
		// An HTTP API has already decoded the path, whatever the field's name says.
		// It decodes twice, and cuts the path at a %3F; neither can be undone here.
		request.Method, request.URL = e.RequestContext.HTTP.Method, &url.URL{Path: e.RawPath, RawQuery: e.RawQueryString}
		if len(e.Cookies) > 0 {
			request.Header.Set("Cookie", strings.Join(e.Cookies, "; "))
		}
		return request.WithContext(ctx), nil
	}
	// A REST API leaves the path encoded, and takes its stage off the front.
	request.Method, request.URL = e.HTTPMethod, &url.URL{Path: e.Path, RawQuery: url.Values(e.Query).Encode()}
	if decoded, err := url.PathUnescape(e.Path); err == nil {
		request.URL.Path, request.URL.RawPath = decoded, e.Path
	}
	return request.WithContext(ctx), nil
}

type recorder struct {
	bytes.Buffer
	header http.Header
	status int
}

func (r *recorder) Header() http.Header { return r.header }

func (r *recorder) WriteHeader(status int) {
	if r.status == 0 {
		r.status = status
	}
}

func (r *recorder) response(v2 bool) Response {
	if r.Len() > maxAnswerBytes {
		return Response{StatusCode: http.StatusUnprocessableEntity, Headers: map[string]string{"Content-Type": "application/problem+json"}, Body: tooLarge}
	}
	r.WriteHeader(http.StatusOK)
	response := Response{StatusCode: r.status, Headers: map[string]string{}, Body: r.String()}
	for name, values := range r.header {
		switch {
		case name != "Set-Cookie":
			response.Headers[name] = strings.Join(values, ", ")
		case v2:
			response.Cookies = values
		default:
			response.MultiValueHeaders = map[string][]string{name: values}
		}
	}
	if !fitsAsText(response.Body) {
		response.Body, response.IsBase64Encoded = base64.StdEncoding.EncodeToString(r.Bytes()), true
	}
	return response
}

// fitsAsText reports whether a body can travel as a JSON string. Escapes can make
// one larger than Lambda carries, where base64 would not.
func fitsAsText(body string) bool {
	const longestEscape = len(`\u0000`)
	if valid := utf8.ValidString(body); !valid || len(body)*longestEscape <= maxAnswerBytes {
		return valid
	}
	quoted, err := json.Marshal(body)
	return err == nil && len(quoted) <= base64.StdEncoding.EncodedLen(maxAnswerBytes)
}

package apigateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"centavo/internal/adapters/apigateway"
	"centavo/internal/web/rest"
)

func serve(t *testing.T, event string, handler http.HandlerFunc) apigateway.Response {
	var request apigateway.Request
	if err := json.Unmarshal([]byte(event), &request); err != nil {
		t.Fatal(err)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /things/{id}", handler)
	mux.Handle("GET /{$}", handler)
	response, err := apigateway.Serve(mux, rest.WithBasePath)(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	return response
}

const (
	httpAPI = `{"version": "2.0", "rawPath": "/things/ñ 100%25", "rawQueryString": "q=a%2Bb", "cookies": ["a=1", "b=2"],
		"requestContext": {"http": {"method": "GET"}}}`
	restAPI = `{"httpMethod": "GET", "path": "/things/%C3%B1%20100%2525", "multiValueQueryStringParameters": {"q": ["a+b"]},
		"headers": {"cookie": "a=1; b=2"}, "requestContext": {"path": "/prod/things/%C3%B1%20100%2525"}}`
)

func TestBothPayloadsGiveTheSameRequest(t *testing.T) {
	for event, link := range map[string]string{httpAPI: "/x", restAPI: "/prod/x"} {
		response := serve(t, event, func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, r.PathValue("id"), "|", r.URL.Query().Get("q"), "|", len(r.Cookies()), "|", rest.Link(r.Context(), "/x"))
		})
		if want := "ñ 100%25|a+b|2|" + link; response.Body != want || response.StatusCode != http.StatusOK {
			t.Errorf("got %+v, want %s", response, want)
		}
	}
}

func TestCookiesAndBinaryBodiesTravelAsEachPayloadWants(t *testing.T) {
	handler := func(w http.ResponseWriter, _ *http.Request) {
		http.SetCookie(w, &http.Cookie{Name: "a", Value: "1"})
		_, _ = w.Write([]byte{0xff})
	}
	v2, v1 := serve(t, httpAPI, handler), serve(t, restAPI, handler)
	if len(v2.Cookies) != 1 || v2.MultiValueHeaders != nil || v1.Cookies != nil || len(v1.MultiValueHeaders["Set-Cookie"]) != 1 || !v1.IsBase64Encoded || v1.Body != "/w==" {
		t.Fatalf("%+v\n%+v", v2, v1)
	}
}

func TestAnAnswerTooLargeForLambdaIsAClearError(t *testing.T) {
	response := serve(t, httpAPI, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat("x", 6<<20)) })
	if response.StatusCode != http.StatusUnprocessableEntity || !strings.Contains(response.Body, "answer_too_large") {
		t.Fatal(response.StatusCode)
	}
}

func TestAnAnswerThatEscapesWouldSwellStillFitsInLambda(t *testing.T) {
	for letter, wantBase64 := range map[string]bool{"x": false, `"`: true} {
		response := serve(t, httpAPI, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat(letter, 4<<20)) })
		payload, err := json.Marshal(response)
		if err != nil || response.StatusCode != http.StatusOK || response.IsBase64Encoded != wantBase64 || len(payload) > 6_000_000 {
			t.Errorf("%s gave %d in %d bytes (%v)", letter, response.StatusCode, len(payload), err)
		}
	}
}

func TestARESTAPIsRepeatedHeadersAllArrive(t *testing.T) {
	event := `{"httpMethod": "GET", "path": "/", "headers": {"cookie": "b=2"}, "multiValueHeaders": {"cookie": ["a=1", "b=2"]}}`
	if response := serve(t, event, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Cookies()) }); response.Body != "[a=1 b=2]" {
		t.Fatal(response.Body)
	}
}

func TestARedirectFromTheRootStaysInItsStage(t *testing.T) {
	for asked, want := range map[string]string{"/prod": "/prod/console", "/prod/": "/prod/console", "/": "/console"} {
		response := serve(t, `{"httpMethod": "GET", "path": "/", "requestContext": {"path": "`+asked+`"}}`, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "console")
		})
		if got := response.Headers["Location"]; got != want {
			t.Errorf("%s led to %s", asked, got)
		}
	}
}

func TestAHandlersTimeEndsBeforeLambdas(t *testing.T) {
	lambdas := time.Now().Add(time.Minute)
	ctx, cancel := context.WithDeadline(t.Context(), lambdas)
	defer cancel()
	handlers := lambdas
	_, err := apigateway.Serve(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { handlers, _ = r.Context().Deadline() }), rest.WithBasePath)(ctx, apigateway.Request{})
	if err != nil || !handlers.Before(lambdas) {
		t.Fatal(handlers, err)
	}
}

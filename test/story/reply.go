package story

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"centavo/internal/web/client"
)

// Reply is an answer, to be checked.
type Reply struct {
	client.Response
	w    *World
	call string
}

// Do makes a request. headers are names and values in turn.
func (w *World) Do(method, path, body string, headers ...string) Reply {
	w.T.Helper()
	request := client.Request{Method: method, Path: path, Body: []byte(body), Header: http.Header{}}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := w.Client.Do(context.Background(), request)
	if err != nil {
		w.T.Fatalf("%s %s: %v", method, path, err)
	}
	return Reply{Response: response, w: w, call: method + " " + path + " " + body[:min(len(body), 200)]}
}

// Get reads a path.
func (w *World) Get(path string) Reply {
	w.T.Helper()
	return w.Do(http.MethodGet, path, "")
}

// Post posts a body.
func (w *World) Post(path, body string, headers ...string) Reply {
	w.T.Helper()
	return w.Do(http.MethodPost, path, body, headers...)
}

// Wait posts a command and waits for its outcome.
func (w *World) Wait(path, body string, headers ...string) Reply {
	w.T.Helper()
	return w.Post(path, body, append(headers, "Prefer", "wait=20")...)
}

// Is checks the status, and that the body has at least the members of the JSON
// in want. Lists must have the same length, and a null stands for no such member.
func (r Reply) Is(status int, want ...string) Reply {
	r.w.T.Helper()
	if r.Status != status {
		r.w.T.Fatalf("%s\nanswered %d, not %d: %s", r.call, r.Status, status, r.excerpt())
	}
	for _, members := range want {
		if problem := r.differs(members); problem != "" {
			r.w.T.Fatalf("%s\n%s\nin %s", r.call, problem, r.excerpt())
		}
	}
	return r
}

// Has is Is for a 200.
func (r Reply) Has(want string) Reply {
	r.w.T.Helper()
	return r.Is(http.StatusOK, want)
}

// Lists checks the items of a list, which are given without their brackets.
func (r Reply) Lists(items string) Reply {
	r.w.T.Helper()
	return r.Has(`{"data": [` + items + `]}`)
}

// Fails checks for a problem with this status and code that names exactly these fields, if any are given.
func (r Reply) Fails(status int, code string, fields ...string) Reply {
	r.w.T.Helper()
	r.Is(status, fmt.Sprintf(`{"status": %d, "code": %q}`, status, code))
	if kind := r.Header.Get("Content-Type"); kind != "application/problem+json" {
		r.w.T.Fatalf("%s\nanswered a problem as %q", r.call, kind)
	}
	if len(fields) > 0 {
		r.Is(status, `{"errors": [{"field": "`+strings.Join(fields, `"}, {"field": "`)+`"}]}`)
	}
	return r
}

// Invalid checks for a 422 that names exactly these fields.
func (r Reply) Invalid(fields ...string) Reply {
	r.w.T.Helper()
	return r.Fails(http.StatusUnprocessableEntity, "invalid_request", fields...)
}

// Follow reads the reply's Location.
func (r Reply) Follow() Reply {
	r.w.T.Helper()
	return r.w.Get(r.Header.Get("Location"))
}

// Text returns the member at a path such as "data.0.id", or nothing.
func (r Reply) Text(path string) string {
	value := parse(r.Body)
	for step := range strings.SplitSeq(path, ".") {
		switch container := value.(type) {
		case map[string]any:
			value = container[step]
		case []any:
			value = nil
			if i, err := strconv.Atoi(step); err == nil && i < len(container) {
				value = container[i]
			}
		}
	}
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

// Eventually reads a path until it has what is wanted, for work that no call waits for.
func (w *World) Eventually(path, want string) Reply {
	w.T.Helper()
	deadline := time.Now().Add(2 * time.Minute)
	for pause := time.Millisecond; ; pause = min(2*pause, 500*time.Millisecond) {
		if r := w.Get(path); r.Status == http.StatusOK && r.differs(want) == "" || time.Now().After(deadline) {
			return r.Has(want)
		}
		time.Sleep(pause)
	}
}

// All reads every item of a list.
func All[T any](w *World, path string) []T {
	w.T.Helper()
	var items []T
	for item, err := range client.All[T](context.Background(), w.Client, path) {
		if err != nil {
			w.T.Fatalf("GET %s: %v", path, err)
		}
		items = append(items, item)
	}
	return items
}

// Decode reads a reply's body.
func Decode[T any](r Reply) (value T) {
	r.w.T.Helper()
	if err := json.Unmarshal(r.Body, &value); err != nil {
		r.w.T.Fatalf("%s\n%v in %s", r.call, err, r.excerpt())
	}
	return value
}

func (r Reply) excerpt() []byte { return r.Body[:min(len(r.Body), 2000)] }

func (r Reply) differs(want string) string {
	if !json.Valid([]byte(want)) {
		return "the test's own JSON is broken: " + want
	}
	return compare("body", parse([]byte(want)), parse(r.Body))
}

func parse(text []byte) (value any) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&value) != nil {
		return nil
	}
	return value
}

func compare(path string, want, got any) string {
	switch want := want.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		for name := range want {
			if problem := compare(path+"."+name, want[name], object[name]); problem != "" {
				return problem
			}
		}
		if ok {
			return ""
		}
	case []any:
		list, ok := got.([]any)
		if !ok || len(list) != len(want) {
			return fmt.Sprintf("%s has %d items, not %d", path, len(list), len(want))
		}
		for i := range want {
			if problem := compare(path+"."+strconv.Itoa(i), want[i], list[i]); problem != "" {
				return problem
			}
		}
		return ""
	default:
		if want == got {
			return ""
		}
	}
	return fmt.Sprintf("%s is %#v, not %#v", path, got, want)
}

package release_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"centavo/test/story"
)

func TestOldRequestsStayRepeats(t *testing.T) {
	t.Parallel()
	eachWholeSet(t, func(t *testing.T, set string) {
		w, requests := open(t, set), readJSON[tape](t, pathIn(set, requestsFile)).Requests
		sendAll := func() {
			for _, r := range requests {
				r.repeat(w.World)
			}
		}
		w.letGo()
		redrive(w.World) // or else a repeat would rightly apply what was dead-lettered
		addsNothing(w.World, sendAll)
		finish(w)
		addsNothing(w.World, sendAll)
	})
}

func TestOldCreationsStayRepeatsByTheirIDsAlone(t *testing.T) {
	t.Parallel()
	eachWholeSet(t, func(t *testing.T, set string) {
		w := open(t, set)
		w.letGo()
		addsNothing(w.World, func() {
			for _, r := range readJSON[tape](t, pathIn(set, requestsFile)).Requests {
				if slices.ContainsFunc([]string{"POST /v1/campaigns", "POST /v1/customers", "POST /v1/invoices", "POST /v1/subscriptions"}, r.on) {
					w.Post(r.Path, r.Body).Is(http.StatusCreated, fmt.Sprintf(`{"id": %q}`, decode[struct{ ID string }](t, r.Body).ID))
				}
			}
		})
	})
}

func TestOldImportsStayRepeats(t *testing.T) {
	t.Parallel()
	eachWholeSet(t, func(t *testing.T, set string) {
		w := open(t, set)
		w.letGo()
		addsNothing(w.World, func() { importFiles(t, w.World, set) })
	})
}

// repeat sends a request again, and checks that it is answered as it was.
func (r request) repeat(w *story.World) {
	w.T.Helper()
	var headers []string
	for name, value := range map[string]string{"Idempotency-Key": r.Key, "Prefer": r.Prefer} {
		if value != "" {
			headers = append(headers, name, value)
		}
	}
	again, old := w.Do(r.Method, r.Path, r.Body, headers...), decode[any](w.T, string(r.Answer))
	was, now := identity("", old), identity("", decode[any](w.T, string(again.Body)))
	switch {
	case r.outlived(again):
		return
	case r.Status == http.StatusAccepted && again.Status < 300 && again.Status != r.Status:
		// It was pending or held, and has since been applied.
		w.Get(old.(map[string]any)["location"].(string)).Applied()
		if r.Key != "" { // it was known by its key, and now by what it made
			return
		}
		delete(was, ".code")
	default:
		again.Is(r.Status)
	}
	for name, value := range was {
		if now[name] != value {
			w.T.Errorf("%s %s %s\nhad %s %q, and now has %q", r.Method, r.Path, r.Body, name, value, now[name])
		}
	}
}

// outlived reports whether a repeat was refused because what it names is gone: a
// time that the clock has passed, a dead letter, or the deleted endpoint whose secret it would show.
func (r request) outlived(again story.Reply) bool {
	if r.on("POST /v1/test/clock") {
		return again.Status == http.StatusUnprocessableEntity
	}
	return again.Status == http.StatusNotFound && (strings.HasPrefix(r.Path, "/v1/dead-letters/") || strings.Contains(r.Body, "gone.example"))
}

// identity returns every id and code in an answer, by its path.
func identity(path string, value any) map[string]string {
	found := map[string]string{}
	switch value := value.(type) {
	case map[string]any:
		for name, member := range value {
			maps.Copy(found, identity(path+"."+name, member))
		}
	case []any:
		for i, item := range value {
			maps.Copy(found, identity(fmt.Sprint(path, ".", i), item))
		}
	case string:
		if slices.ContainsFunc([]string{".id", "_id", ".code", ".location"}, func(end string) bool { return strings.HasSuffix(path, end) }) {
			found[path] = value
		}
	}
	return found
}

// addsNothing checks that steps leave the journal, the audit trail and every list as long as they were.
func addsNothing(w *story.World, steps func()) {
	w.T.Helper()
	before := lengths(w)
	steps()
	w.Settle()
	for list, after := range lengths(w) {
		if after != before[list] {
			w.T.Errorf("%s had %d items, and has %d", list, before[list], after)
		}
	}
	w.Verified()
}

func lengths(w *story.World) map[string]int {
	w.T.Helper()
	lists := strings.Fields(`api-keys attempts audit billing-runs campaigns click-refunds customers dead-letters emails escalations held invoices
		journal pending-refunds rates strategies subscriptions webhook-endpoints`)
	for owners, list := range map[string]string{"campaigns": "clicks", "webhook-endpoints": "deliveries"} {
		for _, owner := range story.All[struct{ ID string }](w, "/v1/"+owners) {
			lists = append(lists, owners+"/"+owner.ID+"/"+list)
		}
	}
	counts := map[string]int{}
	for _, list := range lists {
		counts[list] = len(story.All[struct{}](w, "/v1/"+list))
	}
	return counts
}

package release_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"centavo/test/story"
)

// A release is recorded once, by its own code, and never again:
//
//	make build
//	CENTAVO_RECORD=2 CENTAVO_TEST_TOOLS=1 go test ./test/release -run TestRecordARelease
func TestRecordARelease(t *testing.T) {
	number := os.Getenv("CENTAVO_RECORD")
	if number == "" {
		t.Skip("set CENTAVO_RECORD to the number of the release to record")
	}
	if n, err := strconv.Atoi(number); err != nil || n < 1 || strconv.Itoa(n) != number {
		t.Fatalf("CENTAVO_RECORD must be the number of a release, not %q", number)
	}
	if os.Getenv("CENTAVO_TEST_TOOLS") == "" {
		t.Fatal("the release's own program imports files: run `make build`, and set CENTAVO_TEST_TOOLS=1")
	}
	release := "release-" + number
	if err := os.Mkdir(filepath.Join("testdata", release), 0o755); err != nil {
		t.Fatalf("a release is recorded only into a new folder: %v", err)
	}
	t.Cleanup(func() {
		if t.Failed() {
			check(t, os.RemoveAll(filepath.Join("testdata", release)))
		}
	})
	names, err := os.ReadFile("testdata/stored-names.txt")
	check(t, err)
	check(t, os.WriteFile(pathIn(release, "stored-names.txt"), names, 0o644))
	record(t, release+"/whole")
	holdsEveryKind(t, release+"/whole")
}

// recorder is a world whose write requests are taped, and whose messages can be held up.
type recorder struct {
	*story.World
	taper   *taper
	siding  *siding
	workers *pause
}

func record(t *testing.T, set string) {
	check(t, os.MkdirAll(pathIn(set, importsDir), 0o755))
	for name, text := range filesToImport {
		check(t, os.WriteFile(filepath.Join(pathIn(set, importsDir), name), []byte(text), 0o644))
	}
	r, onDisk := recorder{taper: &taper{}, siding: &siding{}, workers: &pause{}}, story.OnDisk(t)
	said := recorded{Answers: map[string]json.RawMessage{}}
	var routes []string
	if !t.Run("play", func(t *testing.T) { // its end stops the engine
		r.World = story.New(t, onDisk, story.Offline, r.workers.option)
		r.taper.next, r.Client.HTTP.Transport = r.Client.HTTP.Transport, r.taper
		said.Key, routes = r.Post("/v1/api-keys", `{"name": "books", "scope": "read"}`).Text("key"), writeRoutes(r.World)
		r.playMay()
		importFiles(t, r.World, set)
		r.playJune()
		r.playJuly()
		r.Restart() // so that the data has tables as well as a log, and no tick comes in what follows
		r.leaveWorkInFlight()
	}) {
		t.FailNow()
	}
	pack(t, r.Config.Dir, pathIn(set, dataFile))
	writeJSON(t, pathIn(set, requestsFile), tape{Routes: routes, Requests: r.taper.requests})

	// A read may finish work that must stay unfinished, so the answers come from a copy.
	w := open(t, set)
	for _, path := range readPaths(w.World) {
		said.Answers[path] = w.Get(path).Is(http.StatusOK).Body
	}
	writeJSON(t, pathIn(set, answersFile), said)
}

// readPaths returns what to ask about, in the order in which tests ask again.
func readPaths(w *story.World) []string {
	paths := strings.Fields(`api-keys attempts audit billing-runs campaigns campaigns/two-months/clicks campaigns/two-months/stats click-refunds customers
		dead-letters emails escalations held journal pending-refunds rates settings strategies subscriptions totals webhook-endpoints
		clicks/click-again events/sale events/dead-event payments/too-much payments/dead-payment payments/advance/refunds payments/transfer/allocations
		invoices/setup/credit-notes invoices/setup/allocations invoices/three-lines/lines customers/saas/payment-method customers/shop/credit-notes`)
	paths = append(paths, "webhook-endpoints/"+w.Get("/v1/webhook-endpoints").Text("data.0.id")+"/deliveries")
	for _, customer := range story.All[struct{ ID string }](w, "/v1/customers") {
		base := "customers/" + customer.ID
		if paths = append(paths, base+"/status"); !strings.HasPrefix(customer.ID, queued) {
			paths = append(paths, base+"/invoices", base+"/charges", base+"/payments")
		}
	}
	for i, path := range paths {
		paths[i] = "/v1/" + path
	}
	return slices.Sorted(slices.Values(paths))
}

// writeRoutes returns the routes other than GET that a world serves, as "METHOD path".
func writeRoutes(w *story.World) (routes []string) {
	document := story.Decode[struct{ Paths map[string]map[string]any }](w.Get("/openapi.json"))
	for path, methods := range document.Paths {
		for method := range methods {
			if method != "get" {
				routes = append(routes, strings.ToUpper(method)+" "+path)
			}
		}
	}
	return slices.Sorted(slices.Values(routes))
}

func pack(t *testing.T, dir, path string) {
	var archive bytes.Buffer
	zipped := zip.NewWriter(&archive)
	check(t, zipped.AddFS(os.DirFS(dir)))
	check(t, zipped.Close())
	check(t, os.WriteFile(path, archive.Bytes(), 0o644))
}

// writeJSON gives each request and each answer one line.
func writeJSON(t *testing.T, path string, value any) {
	text, err := json.Marshal(value)
	check(t, err)
	lines := strings.NewReplacer(`{"Method":`, "\n"+`{"Method":`, `},"/v1/`, "},\n"+`"/v1/`)
	check(t, os.WriteFile(path, []byte(lines.Replace(string(text))+"\n"), 0o644))
}

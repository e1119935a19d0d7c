package release_test

import (
	"archive/zip"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"centavo/internal/host/local"
	"centavo/test/story"
)

// A data set is a folder under testdata, named by its path from there.
const (
	dataFile     = "data.zip"      // the embedded store's folder
	answersFile  = "answers.json"  // a recorded
	requestsFile = "requests.json" // a tape
	importsDir   = "imports"       // the files that were imported, each named for its kind
)

// recorded is what the engine that wrote a data set said of it.
type recorded struct {
	Key     string
	Answers map[string]json.RawMessage
}

// opened is a world on a copy of a data set.
type opened struct {
	*story.World
	workers *pause
}

// open starts today's engine on a copy of a data set, such as "release-1/whole".
// The first tick has run, and no message is handled until letGo.
func open(t *testing.T, set string) opened {
	t.Helper()
	dir, workers := unpack(t, set), &pause{}
	workers.begin(everyQueue()...)
	return opened{story.New(t, story.Offline, workers.option, func(c *local.Config) { c.Dir = dir }), workers}
}

// letGo starts the workers, and waits for all that can be done without moving the clock.
func (w opened) letGo() {
	w.T.Helper()
	w.workers.lift()
	w.Settle()
}

// eachWholeSet runs a test on the whole data set of every release.
func eachWholeSet(t *testing.T, test func(t *testing.T, set string)) {
	for _, path := range ofEveryRelease(t, "whole") {
		release := filepath.Base(filepath.Dir(path))
		t.Run(release, func(t *testing.T) {
			t.Parallel()
			test(t, release+"/whole")
		})
	}
}

func pathIn(set, name string) string { return filepath.Join("testdata", set, name) }

func unpack(t *testing.T, set string) (dir string) {
	t.Helper()
	zipped, err := zip.OpenReader(pathIn(set, dataFile))
	check(t, err)
	defer zipped.Close()
	dir = t.TempDir()
	check(t, os.CopyFS(dir, zipped))
	return dir
}

func readJSON[T any](t *testing.T, path string) (value T) {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	check(t, json.Unmarshal(text, &value))
	return value
}

// importFiles has the built program import a data set's files, and take every row.
func importFiles(t *testing.T, w *story.World, set string) {
	t.Helper()
	program := story.Built(t)
	server := httptest.NewServer(w.Engine)
	defer server.Close()
	files, err := os.ReadDir(pathIn(set, importsDir))
	check(t, err)
	for _, file := range files {
		_, kind, _ := strings.Cut(strings.TrimSuffix(file.Name(), filepath.Ext(file.Name())), "-") // the number before it gives the order
		path, bad := filepath.Join(pathIn(set, importsDir), file.Name()), filepath.Join(t.TempDir(), "bad.csv")
		out, status := program.Run(story.Remote(t, server.URL, story.AdminKey), "import", kind, path, "--bad-rows", bad)
		if status != 0 {
			t.Fatalf("importing %s ended with %d:\n%s", path, status, out)
		}
	}
}

// redrive puts every dead letter that can be read back on its queue.
func redrive(w *story.World) {
	w.T.Helper()
	for _, letter := range story.All[struct{ ID, Unreadable string }](w, "/v1/dead-letters") {
		if letter.Unreadable == "" {
			w.Post("/v1/dead-letters/"+letter.ID+"/redrive", "").Is(http.StatusOK)
		}
	}
	w.Settle()
}

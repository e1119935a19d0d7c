package release_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"centavo/test/story"
)

const document = "../../api/openapi.json"

func served(t *testing.T) string { return string(story.New(t).Get("/openapi.json").Body) + "\n" }

func TestTheCommittedOpenAPIDocumentIsTheOneServed(t *testing.T) {
	story.Golden(t, document, served(t))
}

func TestTheAPIKeepsWhatWasReleased(t *testing.T) {
	story.NeedTools(t)
	current := served(t)
	for _, released := range ofEveryRelease(t, "openapi.json") {
		if out, err := breaks(t, released, current); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
		if out, err := breaks(t, released, strings.ReplaceAll(current, `"debt"`, `"owed"`)); err == nil || !strings.Contains(out, "debt") {
			t.Errorf("a renamed field went unnoticed: %s", out)
		}
	}
}

func breaks(t *testing.T, released, revision string) (string, error) {
	path := filepath.Join(t.TempDir(), "openapi.json")
	check(t, os.WriteFile(path, []byte(revision), 0o600))
	out, err := exec.CommandContext(t.Context(), filepath.Join(story.Root(t), ".tools/bin/oasdiff"), "breaking", released, path,
		"--fail-on", "ERR", "--severity-levels", "testdata/severities.txt").CombinedOutput()
	return string(out), err
}

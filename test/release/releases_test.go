// Package release_test holds Centavo to what its releases offered. Each release has
// a folder in testdata, which is recorded once and which no test rewrites.
package release_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// ofEveryRelease returns the path of a file in each release's folder.
func ofEveryRelease(t *testing.T, name string) (paths []string) {
	t.Helper()
	releases, err := filepath.Glob("testdata/release-*")
	if err != nil || len(releases) == 0 {
		t.Fatal("no release is recorded", err)
	}
	for _, release := range releases {
		paths = append(paths, filepath.Join(release, name))
	}
	return paths
}

func linesOf(t *testing.T, path string) []string {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

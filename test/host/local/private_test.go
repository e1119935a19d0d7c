//go:build unix

package local_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"centavo/internal/host/local"
	"centavo/test/story"
)

func eachIn(t *testing.T, dir string, visit func(path string, mode fs.FileMode)) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, path := range append(paths, dir) {
		if info, err := os.Stat(path); err == nil { // the store may have deleted it since
			visit(path, info.Mode())
		}
	}
}

func TestTheDataFolderIsItsOwnersAlone(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "data")
	private := func(path string, mode fs.FileMode) {
		if mode.Perm()&0o077 != 0 {
			t.Errorf("%s is %s", filepath.Base(path), mode)
		}
	}
	w := story.New(t, func(c *local.Config) { c.Dir = dir })
	w.Customer("u", "USD")
	// Enough for the store to start new files as it runs.
	w.Wait("/v1/events/batch", story.Items(1000, func(i int) string { return story.Event(fmt.Sprint(i), "u", "USD 1", "2019-05-16") }))
	eachIn(t, dir, private)

	w.RestartWith(func() { // as the first release left it
		eachIn(t, dir, func(path string, mode fs.FileMode) { _ = os.Chmod(path, mode|0o044) })
	})
	eachIn(t, dir, private)
}

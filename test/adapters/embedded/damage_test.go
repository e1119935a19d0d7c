// Package embedded_test damages data folders, as disks and power cuts do.
package embedded_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"centavo/internal/adapters/embedded"
	"centavo/internal/engine/table"
)

const rows = 1000

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fill commits rows one at a time, and closes the store.
func fill(t *testing.T, dir string, from, to, size int) {
	t.Helper()
	db, err := embedded.Open(dir, slog.New(slog.DiscardHandler))
	check(t, err)
	for i := from; i < to; i++ {
		write := table.Write{Key: table.Key{Partition: "p", Sort: fmt.Sprintf("row%04d", i)}, Data: bytes.Repeat([]byte("x"), size)}
		check(t, db.Table().Commit(t.Context(), []table.Write{write}))
	}
	check(t, db.Close())
}

// reopened opens a copy of the folder in which the newest file of a pattern was changed, and counts its rows.
func reopened(t *testing.T, dir, pattern string, change func([]byte) []byte) (int, error) {
	t.Helper()
	copied := t.TempDir()
	check(t, os.CopyFS(copied, os.DirFS(dir)))
	paths, _ := filepath.Glob(filepath.Join(copied, pattern))
	path := paths[len(paths)-1]
	data, err := os.ReadFile(path)
	check(t, err)
	data = change(data)
	check(t, os.WriteFile(path, data, 0o600))
	db, err := embedded.Open(copied, slog.New(slog.DiscardHandler))
	if err != nil {
		if after, _ := os.ReadFile(path); !bytes.Equal(after, data) || !strings.Contains(err.Error(), filepath.Base(path)+" is damaged at byte") {
			t.Errorf("the refusal should name the file, and leave it as it was: %v", err)
		}
		return 0, err
	}
	defer db.Close()
	items, err := db.Table().Range(t.Context(), table.Query{Partition: "p", Limit: 2 * rows})
	check(t, err)
	return len(items), nil
}

// flip changes a bit of a byte, which is counted from the end if it is negative.
func flip(at int) func([]byte) []byte {
	return func(data []byte) []byte {
		data[(at+len(data))%len(data)] ^= 1 << (at & 7)
		return data
	}
}

func TestADamagedLogIsRefused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	fill(t, dir, 0, rows, 100)
	damage := map[string]func([]byte) []byte{
		"in the middle": flip(100_000), "in the last block": flip(-1000), "in the last commit": flip(-50),
		"a sector of zeros": func(data []byte) []byte { clear(data[len(data)-2048:][:512]); return data },
	}
	for at := range 11 {
		damage[fmt.Sprint("in byte ", at, " of a header")] = flip(at)
	}
	for name, change := range damage {
		if n, err := reopened(t, dir, "*.log", change); err == nil {
			t.Errorf("with damage %s it opened, with %d of %d rows", name, n, rows)
		}
	}
}

func TestADamagedManifestIsRefused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	fill(t, dir, 0, 10, 100)
	fill(t, dir, 10, 20, 100) // opening moves the first ten from the log to a file that the manifest names
	for _, at := range []int{-5, -40} {
		if n, err := reopened(t, dir, "MANIFEST-*", flip(at)); err == nil {
			t.Errorf("with damage at %d it opened, with %d of 20 rows", at, n)
		}
	}
}

func TestALastCommitThatAPowerCutToreIsDropped(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	fill(t, dir, 0, 3, 80_000) // each spans three blocks
	for name, tear := range map[string]func([]byte) []byte{
		"is cut short":        func(data []byte) []byte { return data[:len(data)-5000] },
		"ends in zeros":       func(data []byte) []byte { clear(data[len(data)-5000:]); return data },
		"lacks an early page": func(data []byte) []byte { clear(data[len(data)-75_000:][:4096]); return data },
	} {
		if n, err := reopened(t, dir, "*.log", tear); err != nil || n != 2 {
			t.Errorf("when it %s there are %d rows, not 2 (%v)", name, n, err)
		}
	}
}

func TestALogThatWasWrittenOverAnOlderOneOpens(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	fill(t, dir, 0, 700, 100_000) // enough for logs to be used again
	if n, err := reopened(t, dir, "*.log", func(data []byte) []byte { return data }); err != nil || n != 700 {
		t.Fatal(n, err)
	}
}

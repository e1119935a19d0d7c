// Package files_test imports and exports through the real program, against a real server.
package files_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"centavo/test/story"
)

// desk is a server, and a folder of files to work on it with.
type desk struct {
	*story.World
	dir string
}

// newDesk starts a server for a test, which then runs beside the others.
func newDesk(t *testing.T, now string) desk {
	t.Helper()
	t.Parallel()
	server := story.Built(t).Serve(t, "--data", t.TempDir(), "--api-key", story.AdminKey, "--test-clock", now)
	server.Set(`"default_currency": "GBP"`)
	return desk{server.World, t.TempDir()}
}

func (d desk) in(t *testing.T) desk { return desk{d.For(t), t.TempDir()} }

func (d desk) badRows() string { return filepath.Join(d.dir, "bad.csv") }

func (d desk) read(path string) string {
	d.T.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		d.T.Fatal(err)
	}
	return string(content)
}

// result is what a run printed, and its exit status.
type result struct {
	t      testing.TB
	out    string
	status int
}

func (d desk) run(args ...string) result {
	out, status := story.Built(d.T).Run(d.World, args...)
	return result{d.T, out, status}
}

func (d desk) importFile(kind, path string, flags ...string) result {
	return d.run(append([]string{"import", kind, path, "--bad-rows", d.badRows()}, flags...)...)
}

// load saves content as a file, and imports that.
func (d desk) load(kind, content string, flags ...string) result {
	d.T.Helper()
	path := filepath.Join(d.dir, "upload")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		d.T.Fatal(err)
	}
	return d.importFile(kind, path, flags...)
}

// exits checks the status, and that each phrase was printed.
func (r result) exits(status int, phrases ...string) result {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("it exited with %d, not %d:\n%s", r.status, status, r.out)
	}
	for _, phrase := range phrases {
		if !strings.Contains(r.out, phrase) {
			r.t.Fatalf("it did not print %q:\n%s", phrase, r.out)
		}
	}
	return r
}

func (d desk) export(kind string, flags ...string) string {
	d.T.Helper()
	return d.run(append([]string{"export", kind}, flags...)...).exits(0).out
}

// records reads CSV text by its header.
func (d desk) records(text string) (records []map[string]string) {
	d.T.Helper()
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(text, "\uFEFF"))).ReadAll()
	if err != nil || len(rows) == 0 {
		d.T.Fatalf("it is not CSV (%v):\n%s", err, text)
	}
	for _, row := range rows[1:] {
		record := map[string]string{}
		for i, column := range rows[0] {
			record[column] = row[i]
		}
		records = append(records, record)
	}
	return records
}

// holds checks some columns of CSV text, a row to a string, with "|" between the cells.
func (d desk) holds(text, columns string, want ...string) {
	d.T.Helper()
	var got []string
	for _, record := range d.records(text) {
		var cells []string
		for column := range strings.FieldsSeq(columns) {
			cells = append(cells, record[column])
		}
		got = append(got, strings.Join(cells, "|"))
	}
	d.same(columns, strings.Join(got, "\n"), strings.Join(want, "\n"))
}

func (d desk) same(what, got, want string) {
	d.T.Helper()
	if got != want {
		d.T.Fatalf("%s:\n%.3000s\nand not\n%.3000s", what, got, want)
	}
}

func replace(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

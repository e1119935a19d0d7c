package audit_test

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"centavo/internal/engine/table"
	"centavo/internal/host/local"
	"centavo/test/story"
)

// books is a world whose rows a test can list and rewrite. The table has no scan, so
// the keys are noted as they are written.
type books struct {
	*story.World
	keys *sync.Map
}

func newBooks(t *testing.T, options ...story.Option) books {
	b := books{keys: &sync.Map{}}
	b.World = story.New(t, append(options, func(c *local.Config) {
		inner := c.WrapTable
		c.WrapTable = func(t table.Table) table.Table {
			return table.Intercept(inner(t), func(_ context.Context, call *table.Call, next func() error) error {
				for _, write := range call.Writes {
					b.keys.Store(write.Key, true)
				}
				return next()
			})
		}
	})...)
	return b
}

// rows returns, in the order of their keys, those whose partition starts with a prefix
// and that hold each of some texts.
func (b books) rows(prefix string, holding ...string) (rows []table.Item) {
	b.T.Helper()
	keys := map[string]table.Key{}
	for stored := range b.keys.Range {
		if key := stored.(table.Key); strings.HasPrefix(key.Partition, prefix) {
			keys[key.Partition+"\x00"+key.Sort] = key
		}
	}
	for _, name := range slices.Sorted(maps.Keys(keys)) {
		items, err := b.Engine.Env.Table.Get(b.T.Context(), []table.Key{keys[name]})
		if err != nil {
			b.T.Fatal(err)
		}
		if lacks := func(text string) bool { return !bytes.Contains(items[0].Data, []byte(text)) }; items[0].Version > 0 && !slices.ContainsFunc(holding, lacks) {
			rows = append(rows, items[0])
		}
	}
	return rows
}

// rewrite gives a row other data and leaves its version, as an edit by hand would. With
// no data it deletes the row. It returns what puts the row back.
func (b books) rewrite(row table.Item, data []byte) (undo func()) {
	b.T.Helper()
	write := table.Write{Key: row.Key, Version: row.Version - 1, Format: row.Format, Data: data}
	if data == nil {
		write.Op = table.Delete
	}
	if err := b.Engine.Env.Table.Commit(b.T.Context(), []table.Write{write}); err != nil {
		b.T.Fatal(err)
	}
	return func() { b.rewrite(row, row.Data) }
}

// replace changes a text wherever the rows under some prefixes hold it.
func (b books) replace(from, to string, prefixes ...string) {
	b.T.Helper()
	for _, prefix := range prefixes {
		rows := b.rows(prefix, from)
		if len(rows) == 0 {
			b.T.Fatalf("no row under %s holds %s", prefix, from)
		}
		for _, row := range rows {
			b.rewrite(row, bytes.ReplaceAll(row.Data, []byte(from), []byte(to)))
		}
	}
}

// names checks that verify finds a difference whose subject and description hold a text.
func (b books) names(what string) {
	b.T.Helper()
	found := b.Differences()
	for _, d := range found {
		if strings.Contains(d.EntityType+" "+d.EntityID+": "+d.What, what) {
			return
		}
	}
	b.T.Errorf("verify did not name %s, and found %+v", what, found)
}

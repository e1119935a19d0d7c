// Package conformance is the one suite that every table and every queue passes.
package conformance

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"centavo/internal/engine/table"
	"centavo/test/story"
)

type tableCase struct {
	*testing.T
	table.Table
	partition string
}

func (c tableCase) key(sort string) table.Key { return table.Key{Partition: c.partition, Sort: sort} }

func (c tableCase) put(sort string, version int64, data string) table.Write {
	return table.Write{Key: c.key(sort), Guarded: true, Version: version, Format: 1, Data: []byte(data)}
}

func (c tableCase) commit(want error, writes ...table.Write) {
	c.Helper()
	if err := c.Commit(c.Context(), writes); !errors.Is(err, want) {
		c.Fatalf("the commit returned %v, not %v", err, want)
	}
}

func (c tableCase) holds(sort string, version int64, data string) {
	c.Helper()
	items, err := c.Get(c.Context(), []table.Key{c.key(sort)})
	if err != nil || items[0].Key != c.key(sort) || items[0].Version != version || string(items[0].Data) != data {
		c.Fatalf("%s is %+v (%v), not %q at version %d", sort, items, err, data, version)
	}
}

func (c tableCase) ranges(q table.Query, want ...string) {
	c.Helper()
	q.Partition = c.partition
	items, err := c.Range(c.Context(), q)
	var got []string
	for _, item := range items {
		got = append(got, item.Sort)
	}
	if err != nil || !slices.Equal(got, want) {
		c.Fatalf("%+v gave %q (%v), not %q", q, got, err, want)
	}
}

// Table checks a table, as the use cases see it.
func Table(t *testing.T, implementation table.Table) {
	for name, check := range map[string]func(tableCase){
		"versions guard writes":          versionsGuardWrites,
		"a commit is all or nothing":     allOrNothing,
		"get keeps the order of keys":    getKeepsOrder,
		"range follows the bytes":        rangeFollowsBytes,
		"range reads past a megabyte":    rangePastAMegabyte,
		"one of many writers wins":       oneWriterWins,
		"DynamoDB's limits are enforced": limitsAreEnforced,
	} {
		t.Run(name, func(t *testing.T) {
			check(tableCase{T: t, Table: table.Limit(implementation), partition: "ñ/" + rand.Text()})
		})
	}
}

func versionsGuardWrites(c tableCase) {
	c.holds("a", 0, "")
	c.commit(table.ErrConflict, c.put("a", 1, "x"))
	c.commit(nil, c.put("a", 0, "uno ✓"))
	c.commit(table.ErrConflict, c.put("a", 0, "x"))
	c.commit(nil, c.put("a", 1, "dos"))
	c.commit(table.ErrConflict, c.put("a", 1, "x"))
	c.holds("a", 2, "dos")
	c.commit(nil, table.Write{Key: c.key("a"), Op: table.Check, Guarded: true, Version: 2})
	c.commit(table.ErrConflict, table.Write{Key: c.key("a"), Op: table.Delete, Guarded: true, Version: 1})
	c.holds("a", 2, "dos")
	c.commit(nil, table.Write{Key: c.key("a"), Format: 1, Data: []byte("tres")})
	c.holds("a", 1, "tres")
	c.commit(nil, table.Write{Key: c.key("a"), Op: table.Delete}, table.Write{Key: c.key("never there"), Op: table.Delete})
	c.holds("a", 0, "")
}

func allOrNothing(c tableCase) {
	c.commit(nil, c.put("taken", 0, "x"))
	c.commit(table.ErrConflict, c.put("new", 0, "x"), table.Write{Key: c.key("taken"), Op: table.Check, Guarded: true})
	c.holds("new", 0, "")
}

func getKeepsOrder(c tableCase) {
	var writes []table.Write
	var keys []table.Key
	for i := range table.MaxKeys {
		if keys = append(keys, c.key(fmt.Sprint(99-i))); i%3 == 0 {
			writes = append(writes, c.put(keys[i].Sort, 0, keys[i].Sort))
		}
	}
	c.commit(nil, writes...)
	items, err := c.Get(c.Context(), keys)
	if err != nil || len(items) != len(keys) {
		c.Fatal(len(items), err)
	}
	for i, item := range items {
		if item.Key != keys[i] || (item.Version == 1) != (i%3 == 0) || item.Version == 1 && (string(item.Data) != item.Sort || item.Format != 1) {
			c.Fatalf("item %d is %+v", i, item)
		}
	}
}

func rangeFollowsBytes(c tableCase) {
	sorts := []string{"B", "a", "a/1", "a/2", "ab", "z", "é", "😀"}
	for _, sort := range sorts {
		c.commit(nil, c.put(sort, 0, "x"))
	}
	c.commit(nil, table.Write{Key: table.Key{Partition: c.partition + "a", Sort: "other"}, Format: 1, Data: []byte("x")})
	c.ranges(table.Query{Limit: 100}, sorts...)
	c.ranges(table.Query{Limit: 2}, "B", "a")
	c.ranges(table.Query{From: "a/1", To: "ab", Limit: 100}, "a/1", "a/2", "ab")
	c.ranges(table.Query{From: table.After("a"), Limit: 1}, "a/1")
	c.ranges(table.Query{From: "a/", To: table.Through("a/"), Limit: 100}, "a/1", "a/2")
	c.ranges(table.Query{To: "b", Descending: true, Limit: 2}, "ab", "a/2")
	c.ranges(table.Query{From: "z", To: "a", Limit: 100})
}

func rangePastAMegabyte(c tableCase) {
	sorts := []string{"1", "2", "3", "4", "5"}
	for _, sort := range sorts {
		c.commit(nil, c.put(sort, 0, strings.Repeat("x", 390<<10)))
	}
	c.ranges(table.Query{Limit: 5}, sorts...)
}

func oneWriterWins(c tableCase) {
	var winners atomic.Int32
	story.Parallel(12, func(i int) {
		if err := c.Commit(c.Context(), []table.Write{c.put("prize", 0, "x"), c.put(fmt.Sprint(i), 0, "x")}); err == nil {
			winners.Add(1)
		} else if !errors.Is(err, table.ErrConflict) {
			c.Error(err)
		}
	})
	if items, _ := c.Range(c.Context(), table.Query{Partition: c.partition, Limit: 100}); winners.Load() != 1 || len(items) != 2 {
		c.Fatalf("%d writers won, and %d items were written", winners.Load(), len(items))
	}
}

func limitsAreEnforced(c tableCase) {
	var many, large []table.Write
	for i := range table.MaxWrites + 1 {
		many = append(many, c.put(fmt.Sprint(i), 0, "x"))
	}
	for i := range 11 {
		large = append(large, c.put(fmt.Sprint("large", i), 0, strings.Repeat("x", 390<<10)))
	}
	c.commit(table.ErrRefused, many...)
	c.commit(table.ErrRefused, large...)
	c.commit(table.ErrRefused, c.put("twice", 0, "x"), c.put("twice", 0, "y"))
	c.commit(table.ErrRefused, c.put("big", 0, strings.Repeat("x", 400<<10)))
	c.commit(table.ErrRefused, c.put(strings.Repeat("k", 1025), 0, "x"))
	c.commit(table.ErrRefused, table.Write{Key: table.Key{Partition: strings.Repeat("k", 2049), Sort: "x"}, Data: []byte("x")})
	c.commit(nil, many[:table.MaxWrites]...)
	c.commit(nil, c.put(strings.Repeat("k", 1024), 0, "x"))
	if _, err := c.Get(c.Context(), []table.Key{c.key("1"), c.key("1")}); !errors.Is(err, table.ErrRefused) {
		c.Fatalf("a repeated key gave %v", err)
	}
}

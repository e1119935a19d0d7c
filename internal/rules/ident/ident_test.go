package ident_test

import (
	"strings"
	"testing"

	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/ident"
)

// An id that passes must be storable, and must not reach into another's range of keys.
func FuzzCheck(f *testing.F) {
	for _, seed := range []string{"1", "a/b", "\x00", "ñ", "\U0010FFFF", strings.Repeat("😀", 128), "\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, id string) {
		if ident.Check(id) != nil {
			return
		}
		back, err := store.Decode[string](store.Encode(id))
		if key := store.Path("order", id); err != nil || back != id || len(key) > 1024 || strings.Count(key, "/") != 1 || table.After("x") >= "x"+id {
			t.Fatalf("%q passed", id)
		}
	})
}

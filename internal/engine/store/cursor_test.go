package store_test

import (
	"testing"

	"centavo/internal/engine/store"
	"centavo/internal/rules/fault"
)

func FuzzOpenCursor(f *testing.F) {
	for _, seed := range []string{"", "e30", store.Position{Sort: "a/b", Skip: 3}.Cursor("list"), store.Position{Skip: -1}.Cursor("list")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		position, err := store.OpenCursor(text, "list")
		if err != nil {
			if fault.As(err) == nil {
				t.Fatalf("%q gave %v, which a caller would see as a 500", text, err)
			}
			return
		}
		again, err := store.OpenCursor(position.Cursor("list"), "list")
		if _, other := store.OpenCursor(text, "other"); err != nil || again != position || position.Skip < 0 || text != "" && other == nil {
			t.Fatalf("%q opened as %+v", text, position)
		}
	})
}

package store

import (
	"cmp"
	"context"
	"encoding/base64"
	"slices"
	"strconv"
	"strings"

	"centavo/internal/engine/table"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
)

const (
	// maxExamined bounds the work of a page whose filter passes little. Such a
	// page is short, or empty, and has a cursor.
	maxExamined = 10_000
	// firstRows is small because one row may hold many entries.
	firstRows       = 2
	maxRowsAtOnce   = 256
	maxCursorLength = 2048
	maxCursorKey    = 1000
)

// Page asks for a part of a list.
type Page struct {
	Limit  int
	Cursor string
	// Backwards starts from the last entry. The list's rows must not gain entries.
	Backwards bool
}

// Paged is a part of a list. Next is empty on the last.
type Paged[T any] struct {
	Items []T
	Next  string
}

// List describes a list of T that is stored as rows of R, in the order of their
// sort keys, over one partition or several.
type List[R, T any] struct {
	Partitions []string
	From, To   string
	// Filter tells this list from others over the same rows, so that a cursor
	// opens only the list that gave it.
	Filter string
	// Expand returns each row's entries. A row's entries may grow only at their end.
	Expand func(context.Context, []Row[R]) ([][]T, error)
	// Keep, if set, drops the entries for which it is false.
	Keep func(T) bool
}

// PerRow makes an Expand from a function of one row.
func PerRow[R, T any](entries func(Row[R]) []T) func(context.Context, []Row[R]) ([][]T, error) {
	return func(_ context.Context, rows []Row[R]) ([][]T, error) {
		expanded := make([][]T, len(rows))
		for i, row := range rows {
			expanded[i] = entries(row)
		}
		return expanded, nil
	}
}

// Values is the list of a partition whose rows are its entries.
func Values[T any](partition string) List[T, T] {
	return List[T, T]{Partitions: []string{partition}, Expand: PerRow(func(row Row[T]) []T { return []T{row.Value} })}
}

// Read returns one page.
func (l List[R, T]) Read(ctx context.Context, t table.Table, page Page) (Paged[T], error) {
	name := append([]string{l.From, l.To, l.Filter, strconv.FormatBool(page.Backwards)}, l.Partitions[:min(1, len(l.Partitions))]...)
	start, err := OpenCursor(page.Cursor, name...)
	if err != nil {
		return Paged[T]{}, err
	}
	var result Paged[T]
	q := table.Query{From: l.From, To: l.To, Descending: page.Backwards, Limit: min(firstRows, page.Limit+1)}
	if !page.Backwards {
		q.From = max(l.From, start.Sort)
	} else if start.Sort != "" {
		q.To = min(cmp.Or(l.To, start.Sort), start.Sort)
	}
	for examined, entriesSeen, rowsSeen := 0, 0, 0; ; {
		rows, err := Merge[R](ctx, t, l.Partitions, q)
		if err != nil {
			return Paged[T]{}, err
		}
		expanded, err := l.Expand(ctx, rows)
		if err != nil {
			return Paged[T]{}, err
		}
		for i, entries := range expanded {
			if page.Backwards {
				slices.Reverse(entries)
			}
			at := Position{Sort: rows[i].Key.Sort}
			if at.Sort == start.Sort {
				at.Skip = start.Skip
			}
			if examined >= maxExamined || !l.fill(&result, entries, &at, page.Limit) {
				result.Next = at.Cursor(name...)
				return result, nil
			}
			examined, entriesSeen = examined+max(1, len(entries)), entriesSeen+len(entries)
		}
		if len(rows) < q.Limit {
			return result, nil
		}
		last := rows[len(rows)-1].Key.Sort
		if rowsSeen += len(rows); page.Backwards {
			q.To = table.Before(last)
		} else {
			q.From = table.After(last)
		}
		// Ask for as many rows as should fill the page, going by those seen.
		q.Limit = min(maxRowsAtOnce, (page.Limit+1-len(result.Items))*rowsSeen/max(1, len(result.Items))+1, maxExamined*rowsSeen/max(1, entriesSeen)+1)
	}
}

// fill adds a row's entries from at.Skip on. It returns false, with at on the
// first entry that did not fit, when the page is full.
func (l List[R, T]) fill(page *Paged[T], entries []T, at *Position, limit int) bool {
	for ; at.Skip < len(entries); at.Skip++ {
		if l.Keep != nil && !l.Keep(entries[at.Skip]) {
			continue
		}
		if len(page.Items) == limit {
			return false
		}
		page.Items = append(page.Items, entries[at.Skip])
	}
	return true
}

// Slice returns one page of a short list that is held whole.
func Slice[T any](all []T, name string, page Page) (Paged[T], error) {
	start, err := OpenCursor(page.Cursor, name)
	result := Paged[T]{Items: all[min(start.Skip, len(all)):]}
	if len(result.Items) > page.Limit {
		result.Items, result.Next = result.Items[:page.Limit], Position{Skip: start.Skip + page.Limit}.Cursor(name)
	}
	return result, err
}

// Merge runs a query on several partitions and returns the first rows of them all.
func Merge[T any](ctx context.Context, t table.Table, partitions []string, q table.Query) ([]Row[T], error) {
	found, err := Each(ctx, partitions, func(ctx context.Context, partition string) ([]table.Item, error) {
		q := q
		q.Partition = partition
		return t.Range(ctx, q)
	})
	if err != nil {
		return nil, err
	}
	items := slices.Concat(found...)
	slices.SortFunc(items, func(a, b table.Item) int { return strings.Compare(a.Sort, b.Sort) })
	if q.Descending {
		slices.Reverse(items)
	}
	return decodeRows[T](items[:min(len(items), q.Limit)])
}

// Position is a place in a list: a row, and how many of its entries are behind.
type Position struct {
	Sort string
	Skip int
}

type cursor struct {
	List string
	Position
}

// Cursor returns the position as text that only the named list accepts.
func (p Position) Cursor(list ...string) string {
	return base64.RawURLEncoding.EncodeToString(Encode(cursor{List: ident.Digest(list...), Position: p}))
}

// OpenCursor reads a cursor of the named list. An empty one is the start.
func OpenCursor(text string, list ...string) (Position, error) {
	if text == "" {
		return Position{}, nil
	}
	if len(text) <= maxCursorLength {
		if data, err := base64.RawURLEncoding.DecodeString(text); err == nil {
			c, err := Decode[cursor](data)
			if err == nil && c.List == ident.Digest(list...) && c.Skip >= 0 && len(c.Sort) <= maxCursorKey {
				return c.Position, nil
			}
		}
	}
	return Position{}, fault.Bad("cursor", "was not given by this list with these filters")
}

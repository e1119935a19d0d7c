package rest

import "centavo/internal/engine/store"

// Paging is the parameters that every list takes.
type Paging struct {
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
	Cursor string `query:"cursor" doc:"The next_cursor of the page before, with the same filters."`
}

// Page returns the parameters as storage takes them.
func (p Paging) Page() store.Page { return store.Page{Limit: p.Limit, Cursor: p.Cursor} }

// Ordered is the parameters of a list that can also be read from its end.
type Ordered struct {
	Order string `query:"order" enum:"oldest,newest" default:"oldest" doc:"Which come first."`
	Paging
}

// Page returns the parameters as storage takes them.
func (o Ordered) Page() store.Page {
	return store.Page{Limit: o.Limit, Cursor: o.Cursor, Backwards: o.Order == "newest"}
}

// PagedByID is the parameters of a list that belongs to the resource in its path.
type PagedByID struct {
	ByID
	Paging
}

// List is a page of a list.
type List[T any] struct {
	Data       []T    `json:"data"`
	NextCursor string `json:"next_cursor,omitempty" doc:"Absent on the last page. A filtered page can be short and still have one."`
}

// ListOf shows a page of stored things.
func ListOf[S, T any](page store.Paged[S], show func(S) T) List[T] {
	list := List[T]{Data: make([]T, len(page.Items)), NextCursor: page.Next}
	for i, item := range page.Items {
		list.Data[i] = show(item)
	}
	return list
}

package table

import "context"

// Call is one call to a table. Exactly one of Keys, Query and Writes is set.
type Call struct {
	Keys   []Key
	Query  *Query
	Writes []Write
	// Items is the result of a read, once it was made.
	Items []Item
}

// Hook stands between a caller and a table. It may delay the call, fail it
// before or after calling next, or change its result.
type Hook func(ctx context.Context, call *Call, next func() error) error

// Intercept returns a table whose every call goes through hook. Tests and
// benchmarks inject faults and delay with it.
func Intercept(t Table, hook Hook) Table { return intercepted{t, hook} }

type intercepted struct {
	next Table
	hook Hook
}

func (t intercepted) Get(ctx context.Context, keys []Key) ([]Item, error) {
	call := Call{Keys: keys}
	err := t.hook(ctx, &call, func() (err error) {
		call.Items, err = t.next.Get(ctx, keys)
		return err
	})
	return call.Items, err
}

func (t intercepted) Range(ctx context.Context, q Query) ([]Item, error) {
	call := Call{Query: &q}
	err := t.hook(ctx, &call, func() (err error) {
		call.Items, err = t.next.Range(ctx, q)
		return err
	})
	return call.Items, err
}

func (t intercepted) Commit(ctx context.Context, writes []Write) error {
	return t.hook(ctx, &Call{Writes: writes}, func() error { return t.next.Commit(ctx, writes) })
}

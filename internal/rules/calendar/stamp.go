package calendar

import (
	"cmp"
	"fmt"
	"time"
)

// Stamp is the moment at which something was accepted.
type Stamp struct {
	At time.Time
	// Tie orders stamps taken while the test clock stands still. It is zero in
	// live mode.
	Tie int64
}

// After reports whether s was taken after other.
func (s Stamp) After(other Stamp) bool {
	return cmp.Or(s.At.Compare(other.At), cmp.Compare(s.Tie, other.Tie)) > 0
}

// SortKey returns text that sorts as stamps do.
func (s Stamp) SortKey() string { return fmt.Sprintf("%s.%016x", SortKey(s.At), s.Tie) }

const sortLayout = "20060102T150405.000000000"

// SortKey returns text of a fixed length that sorts as times do.
func SortKey(t time.Time) string { return t.UTC().Format(sortLayout) }

package verify

import (
	"hash/maphash"
	"slices"

	"centavo/internal/rules/ledger"
)

var seed = maphash.MakeSeed()

// mark is a hash that is added up, so that two streams can be compared in any
// order and in constant memory.
func mark(parts ...string) (sum uint64) {
	for _, part := range parts {
		sum = maphash.Comparable(seed, struct {
			before uint64
			part   string
		}{sum, part})
	}
	return sum
}

// spanMark adds up to the same however a span is cut into pieces.
func spanMark(kind ledger.FundKind, fundID string, span ledger.Span) uint64 {
	return mark(string(kind), fundID, span.To.String()) - mark(string(kind), fundID, span.From.String())
}

// repeats finds the ids that a stream holds twice. It keeps the marks of about room ids,
// and for a longer stream has it read again, once for each roomful.
type repeats struct {
	room  uint64
	seen  uint64
	marks []uint64
}

// add is called for each id on the first reading.
func (r *repeats) add(id string) {
	if r.seen++; r.seen <= r.room {
		r.marks = append(r.marks, mark(id))
	}
}

// find returns up to maxPerSubject of the ids, in order. replay reads the stream again.
func (r *repeats) find(replay func(visit func(id string)) error) (ids []string, _ error) {
	suspects := map[uint64]bool{}
	for part, parts := uint64(0), (r.seen+r.room-1)/r.room; part < parts; part++ {
		if parts > 1 {
			r.marks = r.marks[:0]
			err := replay(func(id string) {
				if m := mark(id); m%parts == part {
					r.marks = append(r.marks, m)
				}
			})
			if err != nil {
				return nil, err
			}
		}
		slices.Sort(r.marks)
		for i := 1; i < len(r.marks) && len(suspects) < maxPerSubject; i++ {
			if r.marks[i] == r.marks[i-1] {
				suspects[r.marks[i]] = true
			}
		}
	}
	if len(suspects) == 0 {
		return nil, nil
	}
	// Two ids may share a mark, so the ids themselves decide.
	times := map[string]int{}
	err := replay(func(id string) {
		if suspects[mark(id)] {
			times[id]++
		}
	})
	return slices.DeleteFunc(keysOf(times), func(id string) bool { return times[id] == 1 }), err
}

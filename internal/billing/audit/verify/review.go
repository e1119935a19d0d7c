package verify

import (
	"context"

	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
)

// review is the check of one subject, as of the revision at which its head was first read.
type review struct {
	source
	subject command.Subject
	head    guard
	// firm holds the differences that no later commit could explain. Those in ifStill
	// count only if the head turns out not to have moved.
	firm, ifStill findings
	moving        bool
}

func newReview(from source, subject command.Subject) *review {
	return &review{source: from, subject: subject, firm: newFindings(subject), ifStill: newFindings(subject)}
}

// firmIf picks the findings for a row, by whether it is known to be as it was at the revision.
func (r *review) firmIf(unchanged bool) findings {
	if unchanged {
		return r.firm
	}
	return r.ifStill
}

// conclude is given the head's version after every other read.
func (r *review) conclude(version int64) {
	if version != r.head.version {
		r.moving = true
		return
	}
	r.firm.add(*r.ifStill.list...)
}

// guard is a row at the version at which it was read.
type guard struct {
	key     table.Key
	version int64
}

func guardOf[T any](row store.Row[T]) guard { return guard{key: row.Key, version: row.Version} }

// moved reads a row's version again. If that changed, the subject is moving.
func (r *review) moved(ctx context.Context, g guard) (bool, error) {
	items, err := r.table.Get(ctx, []table.Key{g.key})
	if err != nil || items[0].Version == g.version {
		return false, err
	}
	r.moving = true
	return true, nil
}

package verify

import (
	"bytes"
	"context"
	"slices"

	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
)

// searches is how often a task is searched for before it is missing. Without the head
// moving, one can pass from the timers to the holds, or give way to its successor, behind
// a search's back.
const searches = 3

// errand is work that some stored task must be there to do.
type errand struct {
	about findings
	what  string
	// keys are where the task is, unless it was scheduled in the past, postponed or held.
	keys   []table.Key
	shards []command.Shard // to search in
	fits   func(command.Task) bool
	// unless is a row besides the head whose change may have ended the errand.
	unless *guard
}

// isTask reports whether a stored task is the given one, whenever it is due.
func isTask(stored command.Task, wanted command.Addressed) bool {
	return stored.Subject == wanted.Subject && stored.Kind == wanted.Kind && bytes.Equal(stored.Body, wanted.Body)
}

// task returns the command for a subject that a task of some type would hold.
func task[Body any](kind command.Type[Body], to command.Subject, body Body) command.Addressed {
	return kind.New(to, command.Origin{}, body)
}

// bodyOf returns what a stored task says, if it is of a type and for a subject.
func bodyOf[Body any](stored command.Task, kind command.Type[Body], to command.Subject) (body Body, ok bool) {
	if stored.Subject != to || !kind.Is(stored.Command) {
		return body, false
	}
	body, err := kind.Read(stored.Command)
	return body, err == nil
}

// findTasks names each errand that has no task.
func (r *review) findTasks(ctx context.Context, errands []errand) error {
	errands, err := r.lookUp(ctx, errands)
	for search := 0; err == nil && len(errands) > 0; search++ {
		if errands, err = r.stillOpen(ctx, errands); err != nil || search == searches {
			break
		}
		errands, err = r.search(ctx, errands)
	}
	for _, e := range errands {
		e.about.present(false, e.what)
	}
	return err
}

// lookUp returns the errands whose task is at none of their keys.
func (r *review) lookUp(ctx context.Context, errands []errand) (left []errand, _ error) {
	var keys []table.Key
	for _, e := range errands {
		keys = append(keys, e.keys...)
	}
	tasks := store.NewRows[command.Task](r.table)
	if err := tasks.Load(ctx, keys...); err != nil {
		return nil, err
	}
	for _, e := range errands {
		found := slices.ContainsFunc(e.keys, func(key table.Key) bool {
			stored, _ := tasks.Get(ctx, key) // it is loaded
			return stored != nil && e.fits(*stored)
		})
		if !found {
			left = append(left, e)
		}
	}
	return left, nil
}

// stillOpen returns the errands that no commit can have ended.
func (r *review) stillOpen(ctx context.Context, errands []errand) (left []errand, _ error) {
	if moved, err := r.moved(ctx, r.head); moved || err != nil {
		return nil, err
	}
	moved := map[guard]bool{}
	for _, e := range errands {
		if e.unless != nil {
			if _, read := moved[*e.unless]; !read {
				var err error
				if moved[*e.unless], err = r.moved(ctx, *e.unless); err != nil {
					return nil, err
				}
			}
			if moved[*e.unless] {
				continue
			}
		}
		left = append(left, e)
	}
	return left, nil
}

// search reads each of the errands' shards as far as one of them still needs it, and
// returns those that it found no task for.
func (r *review) search(ctx context.Context, errands []errand) ([]errand, error) {
	var shards []command.Shard
	for _, e := range errands {
		shards = append(shards, e.shards...)
	}
	slices.Sort(shards) // which leaves the timers, the longest agenda, to the last
	for _, shard := range slices.Compact(shards) {
		wants := func(e errand) bool { return slices.Contains(e.shards, shard) }
		if !slices.ContainsFunc(errands, wants) {
			continue
		}
		for row, err := range shard.Tasks(ctx, r.table) {
			if err != nil {
				return nil, err
			}
			if errands = slices.DeleteFunc(errands, func(e errand) bool { return e.fits(row.Value) }); !slices.ContainsFunc(errands, wants) {
				break
			}
		}
	}
	return errands, nil
}

package table

import (
	"context"
	"fmt"
)

// DynamoDB's limits.
const (
	MaxKeys   = 100 // in one Get
	MaxWrites = 100 // in one Commit

	maxItemBytes      = 400 << 10
	maxCommitBytes    = 4 << 20
	maxPartitionBytes = 2048
	maxSortBytes      = 1024
)

// Limit returns a table that refuses what DynamoDB would, whatever is behind it.
func Limit(t Table) Table { return limited{t} }

type limited struct{ next Table }

func (l limited) Get(ctx context.Context, keys []Key) ([]Item, error) {
	if err := checkKeys(keys, MaxKeys); err != nil {
		return nil, err
	}
	return l.next.Get(ctx, keys)
}

func (l limited) Range(ctx context.Context, q Query) ([]Item, error) {
	if q.Limit < 1 || q.Partition == "" || len(q.Partition) > maxPartitionBytes || max(len(q.From), len(q.To)) > maxSortBytes {
		return nil, fmt.Errorf("%w: a range needs a limit and keys of a valid length", ErrRefused)
	}
	if q.To != "" && q.From > q.To {
		return nil, nil // DynamoDB calls crossed bounds an error
	}
	return l.next.Range(ctx, q)
}

func (l limited) Commit(ctx context.Context, writes []Write) error {
	keys, total := make([]Key, len(writes)), 0
	for i, w := range writes {
		size := Size(w.Key, w.Data)
		if size > maxItemBytes {
			return fmt.Errorf("%w: item %q has %d bytes", ErrRefused, w.Key, size)
		}
		if w.Op == Check && !w.Guarded {
			return fmt.Errorf("%w: the check of %q has no condition", ErrRefused, w.Key)
		}
		keys[i], total = w.Key, total+size
	}
	if total > maxCommitBytes {
		return fmt.Errorf("%w: the commit has %d bytes", ErrRefused, total)
	}
	if err := checkKeys(keys, MaxWrites); err != nil {
		return err
	}
	return l.next.Commit(ctx, writes)
}

func checkKeys(keys []Key, most int) error {
	if len(keys) == 0 || len(keys) > most {
		return fmt.Errorf("%w: %d items in one call", ErrRefused, len(keys))
	}
	seen := make(map[Key]struct{}, len(keys))
	for _, key := range keys {
		if key.Partition == "" || key.Sort == "" || len(key.Partition) > maxPartitionBytes || len(key.Sort) > maxSortBytes {
			return fmt.Errorf("%w: a key of %d and %d bytes", ErrRefused, len(key.Partition), len(key.Sort))
		}
		if _, twice := seen[key]; twice {
			return fmt.Errorf("%w: item %q appears twice", ErrRefused, key)
		}
		seen[key] = struct{}{}
	}
	return nil
}

// Size is an upper bound on an item's size as DynamoDB counts it.
func Size(key Key, data []byte) int {
	const namesAndNumbers = 32 // six attribute names, the version, the format and the expiry
	return len(key.Partition) + len(key.Sort) + len(data) + namesAndNumbers
}

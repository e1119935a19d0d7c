package embedded

import "sync"

// maxRemembered is more keys than all workers read between a load and its commit.
const maxRemembered = 1 << 16

// versions remembers the versions that readers found in the current snapshot.
// Nearly every guarded write follows a read of its key, so this saves looking it
// up twice. Readers add under the view's read lock, and the writer forgets what it
// changed under the write lock, so an entry is never stale.
type versions struct {
	mu    sync.Mutex
	known map[string]int64
}

func (v *versions) remember(key []byte, version int64) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.known == nil || len(v.known) >= maxRemembered {
		v.known = map[string]int64{}
	}
	v.known[string(key)] = version
}

func (v *versions) recall(key []byte) (int64, bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	version, known := v.known[string(key)]
	return version, known
}

func (v *versions) forget(changed map[string]int64) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for key := range changed {
		delete(v.known, key)
	}
}

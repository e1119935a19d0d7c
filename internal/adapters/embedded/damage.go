package embedded

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// The layout of Pebble's log and manifest, in the pinned format. A file is blocks,
// and a block is chunks, each with a checksum, a length and a kind. A log's chunks
// also have its number, since its file may be an older log's, written over.
const (
	blockBytes = 32 << 10

	lengthAt, kindAt, numberAt = 4, 6, 7

	manifestHeader, manifestKinds = 7, 1
	logHeader, logKinds           = 11, 5
)

// The places of a chunk in its record, as counted from the file's first kind.
const (
	wholeRecord = iota
	firstOfRecord
	middleOfRecord
	lastOfRecord
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checkDamage refuses a store that would open without some of its commits.
//
// Pebble takes a bad chunk in its newest log or its manifest for the torn end that
// a power cut leaves, and drops all that follows. Its later formats can tell the
// two apart only in the log, and there not in the last block.
func checkDamage(files vfs.FS, dir string) error {
	if _, err := files.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	lock, err := pebble.LockDirectory(dir, files) // a log that is being written could look damaged
	if err != nil {
		return fmt.Errorf("%w (is another centavo using it?)", err)
	}
	defer lock.Close()
	state, err := pebble.Peek(dir, files)
	if err != nil || !state.Exists {
		return err
	}
	if err := (records{header: manifestHeader, kinds: manifestKinds}).check(files, state.ManifestFilename); err != nil {
		return err
	}
	names, err := files.List(dir)
	newest, name := uint64(0), ""
	for _, candidate := range names {
		digits, isLog := strings.CutSuffix(candidate, ".log")
		if number, err := strconv.ParseUint(digits, 10, 64); isLog && err == nil && number > newest {
			newest, name = number, candidate
		}
	}
	if err != nil || name == "" {
		return err
	}
	return records{header: logHeader, kinds: logKinds, number: uint32(newest)}.check(files, files.PathJoin(dir, name))
}

// records is a log or a manifest.
type records struct {
	data   []byte
	header int
	kinds  byte
	number uint32 // of a log
}

func (r records) check(files vfs.FS, path string) error {
	file, err := files.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if r.data, err = io.ReadAll(file); err != nil {
		return err
	}
	if end := r.intact(); r.goesOn(end) || r.oneBitOff(end) {
		return fmt.Errorf("%s is damaged at byte %d, and what was committed from there on would be lost; restore the folder from a backup", path, end)
	}
	return nil
}

func (r records) blockEnd(at int) int { return min(at-at%blockBytes+blockBytes, len(r.data)) }

// claimedEnd returns where the chunk at an offset says that it ends.
func (r records) claimedEnd(at int) int {
	return at + r.header + int(binary.LittleEndian.Uint16(r.data[at+lengthAt:]))
}

// sound reports whether one of this file's chunks is at an offset.
func (r records) sound(at int) bool {
	if at+r.header > r.blockEnd(at) || r.data[at+kindAt]-r.kinds > lastOfRecord || r.claimedEnd(at) > r.blockEnd(at) ||
		r.header == logHeader && binary.LittleEndian.Uint32(r.data[at+numberAt:]) != r.number {
		return false
	}
	sum := crc32.Checksum(r.data[at+kindAt:r.claimedEnd(at)], castagnoli)
	return binary.LittleEndian.Uint32(r.data[at:]) == (sum>>15|sum<<17)+0xa282ead8 // as Pebble masks it
}

// intact returns how many bytes from the start are sound chunks, and the zeros
// that fill a block in which no more fit.
func (r records) intact() (at int) {
	for at < len(r.data) {
		rest := r.data[at:r.blockEnd(at)]
		switch {
		case r.sound(at):
			at = r.claimedEnd(at)
		case len(rest) < r.header && !slices.ContainsFunc(rest, func(b byte) bool { return b != 0 }):
			at += len(rest)
		default:
			return at
		}
	}
	return at
}

// goesOn reports whether a record starts after an offset. None is written until
// the one before it is synced, so what lies at the offset was not torn.
func (r records) goesOn(from int) bool {
	for at := from + 1; at+r.header <= len(r.data); at++ {
		if r.data[at+kindAt]-r.kinds <= firstOfRecord && r.sound(at) {
			return true
		}
	}
	return false
}

// oneBitOff reports whether flipping a bit makes a sound chunk at an offset. That
// tells damage from a tear in the last record, which nothing follows.
func (r records) oneBitOff(at int) bool {
	if at+r.header > r.blockEnd(at) {
		return false
	}
	for i := range r.data[at:min(r.claimedEnd(at), r.blockEnd(at))] {
		for bit := range 8 {
			r.data[at+i] ^= 1 << bit
			mended := r.sound(at)
			r.data[at+i] ^= 1 << bit
			if mended {
				return true
			}
		}
	}
	return false
}

package embedded

import (
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// The data holds payment tokens and signing secrets, so it is its owner's alone.
const (
	folderMode fs.FileMode = 0o700
	fileMode   fs.FileMode = 0o600
)

// storeFile matches the names of Pebble's files. Others in the folder are left as they are.
var storeFile = regexp.MustCompile(`^([0-9]+\.(log|sst)|(MANIFEST|OPTIONS)-[0-9]+|marker\..+|LOCK)$`)

// privateDisk is the disk, where every new file is closed to other users.
type privateDisk struct{ vfs.FS }

// Create implements vfs.FS.
func (d privateDisk) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := d.FS.Create(name, category)
	if err == nil {
		_ = os.Chmod(name, fileMode) // where a disk has no modes, restrict says so once
	}
	return file, err
}

// MkdirAll implements vfs.FS.
func (d privateDisk) MkdirAll(dir string, _ fs.FileMode) error { return d.FS.MkdirAll(dir, folderMode) }

// Unwrap implements vfs.FS.
func (d privateDisk) Unwrap() vfs.FS { return d.FS }

// restrict closes a folder, and the store's files in it, to other users. A mounted
// volume may not allow that, which is no reason not to start.
func restrict(dir string, log *slog.Logger) {
	entries, err := os.ReadDir(dir)
	err = errors.Join(err, os.Chmod(dir, folderMode))
	for _, entry := range entries {
		if storeFile.MatchString(entry.Name()) {
			// Pebble may be deleting it.
			if failure := os.Chmod(filepath.Join(dir, entry.Name()), fileMode); !errors.Is(failure, fs.ErrNotExist) {
				err = errors.Join(err, failure)
			}
		}
	}
	if err != nil {
		log.Warn("the data holds secrets, and could not be closed to other users", "error", err)
	}
}

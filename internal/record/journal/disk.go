package journal

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"
)

// Disk is the folder that holds a journal. Tests put a failing one in its place.
type Disk interface {
	// List returns the names of the *.jsonl files, in order.
	List() ([]string, error)
	Open(name string) (io.ReadCloser, error)
	// Create makes a file durable with all of its content, or not at all.
	Create(name string, content []byte) error
	// Append opens a file for writing, having cut it to size.
	Append(name string, size int64) (File, error)
}

// File is a journal file being written.
type File interface {
	io.WriteCloser
	Sync() error
}

// draftSuffix marks a file that is not yet whole.
const draftSuffix = ".draft"

// Dir is a journal's folder on the real disk. It lists and opens an archived file as if it were plain.
type Dir string

// Lock makes the folder if need be and claims it for one writer. The system
// lets go if the process dies.
func (d Dir) Lock() (io.Closer, error) {
	if err := os.MkdirAll(string(d), 0o750); err != nil {
		return nil, err
	}
	lock := flock.New(d.path("lock"))
	held, err := lock.TryLock()
	if err == nil && !held {
		err = fmt.Errorf("%s: another quotekeeper is writing this journal; stop it, or give this desk a journal of its own", d)
	}
	return lock, err
}

func (d Dir) path(name string) string { return filepath.Join(string(d), name) }

// List implements [Disk].
func (d Dir) List() ([]string, error) {
	names, err := d.addNames(nil)
	if err == nil && len(names) > 0 && fileNumber(names[len(names)-1]) != len(names) {
		// One pass can miss both forms of a file that is archived meanwhile. The next cannot.
		return d.addNames(names)
	}
	return names, err
}

func (d Dir) addNames(names []string) ([]string, error) {
	entries, err := os.ReadDir(string(d))
	for _, entry := range entries {
		if name := strings.TrimSuffix(entry.Name(), archiveSuffix); strings.HasSuffix(name, suffix) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

// Open implements [Disk]. Of a file in both forms, it reads the plain one.
func (d Dir) Open(name string) (io.ReadCloser, error) {
	file, err := os.Open(d.path(name))
	if !errors.Is(err, fs.ErrNotExist) {
		return file, err
	}
	archive, archiveErr := openArchive(d.path(name + archiveSuffix))
	if errors.Is(archiveErr, fs.ErrNotExist) {
		return nil, err
	}
	return archive, archiveErr
}

// Remove deletes a file, in every form that it has.
func (d Dir) Remove(name string) error {
	for _, form := range []string{archiveSuffix + draftSuffix, archiveSuffix, ""} {
		if err := ignoreAbsence(os.Remove(d.path(name + form))); err != nil {
			return err
		}
	}
	return nil
}

func ignoreAbsence(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Create implements [Disk].
func (d Dir) Create(name string, content []byte) error {
	draft := d.path(name + draftSuffix)
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft, d.path(name)); err != nil {
		return err
	}
	return d.sync()
}

// sync makes the folder's names durable.
func (d Dir) sync() error {
	folder, err := os.Open(string(d))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// Append implements [Disk].
func (d Dir) Append(name string, size int64) (File, error) {
	if err := d.Restore(name); err != nil {
		return nil, err
	}
	if err := os.Truncate(d.path(name), size); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(d.path(name), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, err
	}
	return appended{file}, nil
}

type appended struct{ *os.File }

func (f appended) Sync() error { return DataSync(f.File) }

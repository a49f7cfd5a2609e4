package journal

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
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

// Dir is a journal's folder on the real disk.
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
	entries, err := os.ReadDir(string(d))
	var names []string
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), suffix) {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// Open implements [Disk].
func (d Dir) Open(name string) (io.ReadCloser, error) { return os.Open(d.path(name)) }

// Create implements [Disk].
func (d Dir) Create(name string, content []byte) error {
	draft := d.path(name + ".draft")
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
	folder, err := os.Open(string(d))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// Append implements [Disk].
func (d Dir) Append(name string, size int64) (File, error) {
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

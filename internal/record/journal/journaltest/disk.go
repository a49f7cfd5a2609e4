// Package journaltest has a disk for tests, which can fill up and lose power.
package journaltest

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// ErrFull is what a write to a full disk returns.
var ErrFull = errors.New("no space left on device")

// Disk implements [journal.Disk] in memory.
type Disk struct {
	Files map[string]*File
	// Room, if set, is asked before each write how many of its bytes fit.
	Room func(size int) int
}

// File is one file. Only its first Synced bytes are sure to outlive the machine.
type File struct {
	Data   []byte
	Synced int
	disk   *Disk
}

// New returns an empty disk.
func New() *Disk { return &Disk{Files: map[string]*File{}} }

// List implements [journal.Disk].
func (d *Disk) List() ([]string, error) {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(d.Files)), func(name string) bool { return !strings.HasSuffix(name, ".jsonl") }), nil
}

// Open implements [journal.Disk].
func (d *Disk) Open(name string) (io.ReadCloser, error) {
	if d.Files[name] == nil {
		return nil, fs.ErrNotExist
	}
	return io.NopCloser(bytes.NewReader(d.Files[name].Data)), nil
}

// Create implements [journal.Disk].
func (d *Disk) Create(name string, content []byte) error {
	if d.Room != nil && d.Room(len(content)) < len(content) {
		return ErrFull
	}
	d.Files[name] = &File{slices.Clone(content), len(content), d}
	return nil
}

// Append implements [journal.Disk].
func (d *Disk) Append(name string, size int64) (journal.File, error) {
	f := d.Files[name]
	f.Data, f.Synced = f.Data[:size], min(f.Synced, int(size))
	return f, nil
}

// PowerCut keeps, of each file's unsynced bytes, as many as keep says.
func (d *Disk) PowerCut(keep func(unsynced int) int) {
	names, _ := d.List()
	for _, name := range names {
		f := d.Files[name]
		f.Data = f.Data[:f.Synced+keep(len(f.Data)-f.Synced)]
		f.Synced = len(f.Data)
	}
}

func (f *File) Write(p []byte) (int, error) {
	n := len(p)
	if f.disk.Room != nil {
		n = f.disk.Room(n)
	}
	if f.Data = append(f.Data, p[:n]...); n < len(p) {
		return n, ErrFull
	}
	return n, nil
}

// Sync implements [journal.File].
func (f *File) Sync() error {
	f.Synced = len(f.Data)
	return nil
}

// Close implements [journal.File].
func (*File) Close() error { return nil }

// Clone returns a copy that can be changed by itself.
func (d *Disk) Clone() *Disk {
	clone := New()
	for name, file := range d.Files {
		_ = clone.Create(name, file.Data) // it has room
	}
	return clone
}

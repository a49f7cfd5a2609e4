package textfile

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// File is a file being read, which says how far it has got when that takes a while.
type File struct {
	file       *os.File
	size, done int64
	progress   io.Writer
	shownAt    time.Time
}

// Open opens a file, to report progress on the given writer.
func Open(path string, progress io.Writer) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{file: file, progress: progress, shownAt: time.Now()}
	if info, err := file.Stat(); err == nil {
		f.size = info.Size()
	}
	return f, nil
}

func (f *File) Read(p []byte) (int, error) {
	const every = 2 * time.Second
	n, err := f.file.Read(p)
	f.done += int64(n)
	if f.size > 0 && time.Since(f.shownAt) >= every {
		f.shownAt = time.Now()
		fmt.Fprintf(f.progress, "%s: %d%%\n", filepath.Base(f.file.Name()), 100*f.done/f.size)
	}
	return n, err
}

// Close closes the file. Nothing was written, so nothing can fail.
func (f *File) Close() { _ = f.file.Close() }

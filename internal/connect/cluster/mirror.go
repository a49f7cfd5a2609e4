package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// mirror keeps a local journal the same as the cluster's, byte for byte.
type mirror struct {
	dir journal.Dir
	// tip, if set, is where the local journal is known to end.
	tip point
	// setAside hears the name of each file into which something was moved.
	setAside func(name string)
	// mayCut, if set, can refuse to have the records from a point on set aside.
	mayCut func(at point, records []byte) error
}

func (m *mirror) path(name string) string { return filepath.Join(string(m.dir), name) }

// read returns up to n bytes from an offset. A missing file has none.
func (m *mirror) read(name string, offset, n int64) ([]byte, error) {
	file, err := m.dir.Open(name)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	if _, err := skip(file, offset); err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(file, n))
}

// skip passes over up to n bytes, and says how many there were.
func skip(file io.Reader, n int64) (int64, error) {
	seeker, ok := file.(io.Seeker)
	if !ok {
		return io.Copy(io.Discard, io.LimitReader(file, n))
	}
	size, err := seeker.Seek(0, io.SeekEnd)
	if err != nil {
		return 0, err
	}
	return seeker.Seek(min(n, size), io.SeekStart)
}

func (m *mirror) pointAt(name string, offset int64) (point, error) {
	tail, err := m.read(name, max(offset-tailBytes, 0), min(offset, tailBytes))
	return point{name, offset, tailOf(tail)}, err
}

// endOf returns the end of a file.
func (m *mirror) endOf(name string) (point, error) {
	file, err := m.dir.Open(name)
	if err != nil {
		return point{}, err
	}
	defer file.Close()
	size, err := skip(file, math.MaxInt64)
	if err != nil {
		return point{}, err
	}
	return m.pointAt(name, size)
}

// endBefore returns the end of the last file that sorts before that name, or with no name, of the journal.
func (m *mirror) endBefore(name string) (point, error) {
	names, err := m.dir.List()
	if name != "" {
		names = slices.DeleteFunc(names, func(other string) bool { return other >= name })
	}
	if len(names) == 0 {
		return point{}, ignoreAbsence(err)
	}
	return m.endOf(names[len(names)-1])
}

func ignoreAbsence(err error) error {
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	return err
}

func (m *mirror) has(p point) bool {
	if p == (point{}) {
		return true
	}
	found, err := m.pointAt(p.File, p.Offset)
	return err == nil && found == p
}

// hasMovedAway reports whether a point is in a file from before the first that is left.
func (m *mirror) hasMovedAway(p point) bool {
	names, _ := m.dir.List()
	return p.File != "" && len(names) > 0 && p.File < names[0]
}

// apply makes the journal hold an entry whose point it has. What is there
// already is left, and from the first difference on, is set aside.
func (m *mirror) apply(e *entry) error {
	name, offset, data := e.At.File, e.At.Offset, e.data
	if e.Creates != "" {
		name, offset = e.Creates, 0
	}
	if e.At != m.tip || m.tip == (point{}) {
		m.tip = point{}
		local, err := m.read(name, offset, int64(len(data)))
		if err != nil || bytes.Equal(local, data) {
			return err
		}
		same := sameLines(local, data)
		if e.At.File == "" && same < len(local) && bytes.Count(local[:same], []byte("\n")) == 1 {
			same = 0 // any two journals begun at one time have the same header
		}
		if offset, data = offset+int64(same), data[same:]; offset == 0 {
			err = m.cut(e.At, e.Creates)
		} else {
			err = m.cut(point{File: name, Offset: offset}, "")
		}
		if err != nil {
			return err
		}
	}
	m.tip = point{}
	if err := m.write(name, offset, data); err != nil {
		return err
	}
	m.tip = e.End
	return nil
}

// sameLines returns how far two texts agree: to the end of the first, or else to the last line that they share.
func sameLines(local, data []byte) int {
	for i := range local {
		if local[i] != data[i] {
			return bytes.LastIndexByte(local[:i], '\n') + 1
		}
	}
	return len(local)
}

func (m *mirror) write(name string, offset int64, data []byte) error {
	if offset == 0 {
		if err := os.MkdirAll(string(m.dir), 0o750); err != nil {
			return err
		}
		return m.dir.Create(name, data)
	}
	if err := m.dir.Restore(name); err != nil {
		return err
	}
	if info, err := os.Stat(m.path(name)); err != nil || info.Size() != offset {
		return fmt.Errorf("%s has been changed under the standby", m.path(name))
	}
	file, err := m.dir.Append(name, offset)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}

// sync makes a file outlive the machine.
func (m *mirror) sync(name string) error {
	file, err := os.OpenFile(m.path(name), os.O_WRONLY, 0)
	if err != nil {
		return ignoreAbsence(err) // it has been archived
	}
	return errors.Join(journal.DataSync(file), file.Close())
}

// cut sets aside all that follows a point. With no point, that is whatever is numbered from the file to be created.
func (m *mirror) cut(at point, creates string) error {
	names, err := m.dir.List()
	if ignoreAbsence(err) != nil {
		return err
	}
	number, _, _ := strings.Cut(creates, "-")
	later := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name <= at.File || at.File == "" && name < number })
	if len(later) > 0 && len(later) == len(names) {
		return fmt.Errorf("%s holds a journal that is not the cluster's; move it away to follow the cluster, give the desk another cluster.prefix, or %w", m.dir, errParted)
	}
	if err := m.askToCut(at, later); err != nil {
		return err
	}
	suffix := fmt.Sprintf(".set-aside-%d", time.Now().UnixNano())
	for _, name := range slices.Backward(later) {
		if err := m.moveTail(name, 0, name+suffix); err != nil {
			return err
		}
	}
	if at.File == "" {
		return nil
	}
	return m.moveTail(at.File, at.Offset, at.File+suffix)
}

func (m *mirror) askToCut(at point, later []string) (err error) {
	var records []byte
	if at.File != "" {
		records, err = m.read(at.File, at.Offset, math.MaxInt64)
	}
	for _, name := range later {
		whole, failure := m.read(name, 0, math.MaxInt64)
		records, err = append(records, whole...), errors.Join(err, failure)
	}
	if err != nil || len(records) == 0 || m.mayCut == nil {
		return err
	}
	return m.mayCut(at, records)
}

func (m *mirror) moveTail(name string, offset int64, to string) error {
	tail, err := m.read(name, offset, math.MaxInt64)
	if err != nil || len(tail) == 0 && offset > 0 {
		return err
	}
	if err := m.dir.Create(to, tail); err != nil {
		return err
	}
	if m.setAside(to); offset == 0 {
		return m.dir.Remove(name)
	}
	if err := m.dir.Restore(name); err != nil {
		return err
	}
	return os.Truncate(m.path(name), offset)
}

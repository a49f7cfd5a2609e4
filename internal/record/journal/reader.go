package journal

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/risk"
)

// Damage is a place where a journal is not as it was written.
type Damage struct {
	File  string
	Line  int
	Cause string
}

func (d *Damage) Error() string { return fmt.Sprintf("%s:%d: %s", d.File, d.Line, d.Cause) }

// Reader goes through a journal in order, checking the chain as it goes.
type Reader struct {
	disk  Disk
	names []string
	index int // of the current file in names
	// anchored says that the next file must follow on from the chain so far.
	anchored bool

	file     io.ReadCloser
	scanner  scanner
	decoder  decoder
	number   int   // of the current line
	offset   int64 // just past it
	line     *line
	chain    chain
	previous []byte // the hash before the current record
	edition  risk.Edition
}

// NewReader starts at a journal's first file.
func NewReader(disk Disk) (*Reader, error) {
	names, err := disk.List()
	if err != nil {
		return nil, err
	}
	return &Reader{disk: disk, names: names, index: -1, anchored: true}, nil
}

// Files returns the journal's file names.
func (r *Reader) Files() []string { return r.names }

// SkipTo starts instead at the file with that index, trusting its header for what came before.
func (r *Reader) SkipTo(index int) { r.index, r.anchored = index-1, false }

// SkipToRecord starts at the last file that begins no later than that record.
func (r *Reader) SkipToRecord(seq uint64) {
	r.SkipTo(max(sort.Search(len(r.names), func(i int) bool {
		file, err := r.disk.Open(r.names[i])
		if err != nil {
			return true
		}
		defer file.Close()
		line, _ := bufio.NewReader(file).ReadSlice('\n')
		first, _, ok := envelope(line)
		return !ok || first > seq
	})-1, 0))
}

// Containing has Next pass over the records without that text, once it has checked them.
func (r *Reader) Containing(text string) { r.scanner.wanted.needle = []byte(text) }

// Expect has records of these kinds, or with none named, of all, decoded ahead on
// other cores. Like Containing, it comes before the first Next.
func (r *Reader) Expect(only ...Kind) {
	if len(only) == 0 {
		only = kinds
	}
	r.scanner.wanted.kinds = only
}

// Next moves to the next record and returns its kind. A broken chain is a
// [*Damage]. At the end it returns io.EOF, and may be called again to follow
// a journal that is still being written.
func (r *Reader) Next() (Kind, error) {
	for {
		if r.file != nil {
			if err := r.readLine(); err == nil {
				kind, err := r.verify()
				if err == nil && !bytes.Contains(r.line.text, r.scanner.wanted.needle) {
					continue
				}
				return kind, err
			} else if !errors.Is(err, io.EOF) {
				return "", err
			}
		}
		if r.index+1 >= len(r.names) {
			// The current file is read once more before any that has just appeared.
			names, err := r.disk.List()
			if err != nil || len(names) <= len(r.names) {
				return "", cmp.Or(err, io.EOF)
			}
			r.names = names
			continue
		}
		if err := r.nextFile(); err != nil {
			return "", err
		}
	}
}

func (r *Reader) readLine() error {
	line, err := r.scanner.next(r.file)
	if errors.Is(err, errTooLong) || errors.Is(err, errArchive) {
		return &Damage{r.File(), r.number + 1, err.Error()}
	} else if err != nil {
		return err
	}
	r.line, r.number, r.offset = line, r.number+1, r.offset+int64(len(line.text))
	return nil
}

func (r *Reader) nextFile() error {
	if len(r.Torn()) > 0 || r.file != nil && r.number == 0 {
		r.number++
		return r.Damagef("the file is cut short, though another follows it")
	}
	r.Close()
	expected := 1
	if r.index >= 0 {
		expected = fileNumber(r.names[r.index]) + 1
	}
	r.index, r.number, r.offset = r.index+1, 0, 0
	if r.anchored && fileNumber(r.File()) != expected {
		return &Damage{r.File(), 1, fmt.Sprintf("file number %06d should come next: it is missing, or this file does not belong", expected)}
	}
	file, err := r.disk.Open(r.File())
	if err != nil {
		return err
	}
	r.file = file
	return nil
}

func fileNumber(name string) int {
	digits, _, _ := strings.Cut(name, "-")
	n, _ := strconv.Atoi(digits)
	return n
}

func (r *Reader) verify() (Kind, error) {
	seq, kind := r.line.seq, r.line.kind
	if kind == "" {
		return "", r.Damagef("this is not a journal record")
	}
	if r.number == 1 {
		if err := r.readHeader(seq); err != nil {
			return "", err
		}
	}
	if seq != r.chain.seq+1 {
		return "", r.Damagef("record %d stands where %d belongs: a record was removed, inserted or moved", seq, r.chain.seq+1)
	}
	r.previous = append(r.previous[:0], r.chain.head...)
	if r.line.follows != nil && bytes.Equal(r.line.follows, r.chain.head) {
		r.chain.seq, r.chain.head = seq, append(r.chain.head[:0], r.line.hash()...)
	} else if r.chain.link(r.line.body()); !bytes.Equal(r.chain.head, r.line.hash()) {
		return "", r.Damagef("record %d does not match its hash: it was changed", seq)
	}
	return kind, nil
}

func (r *Reader) readHeader(seq uint64) error {
	var record Record
	if err := r.Decode(&record); err != nil {
		return err
	}
	switch h := record.Header; {
	case h == nil:
		return r.Damagef("the file does not start with a header: records were removed or moved")
	case h.Format < 1 || h.Format > Format:
		return r.Damagef("the journal is in format %d, and this program reads up to format %d; use the release that wrote it, or a later one", h.Format, Format)
	case !r.anchored:
		r.chain.seq, r.chain.head, r.anchored = seq-1, []byte(h.Previous), true
	case h.Previous != string(r.chain.head):
		return r.Damagef("the file does not follow on from the one before: records are missing between them")
	}
	r.edition = cmp.Or(record.Header.Edition, risk.FirstEdition)
	return nil
}

var kinds = []Kind{KindCheck, KindReport, KindNotice, KindPort, KindSeal, KindControl, KindPosition, KindFile, KindConfig, KindStart, KindCheckpoint, KindHeader}

// envelope reads a line's number and kind without decoding the rest.
func envelope(line []byte) (seq uint64, kind Kind, ok bool) {
	rest, numbered := bytes.CutPrefix(line, []byte(`{"seq":`))
	if !numbered || len(rest) < trailerLen || !bytes.HasSuffix(rest, []byte(hashEnd)) || !bytes.HasPrefix(rest[len(rest)-trailerLen:], []byte(hashKey)) {
		return 0, "", false
	}
	digits, rest, _ := bytes.Cut(rest, []byte(","))
	_, rest, _ = bytes.Cut(rest, []byte(`"kind":"`))
	name, _, _ := bytes.Cut(rest, []byte(`"`))
	seq, err := strconv.ParseUint(string(digits), 10, 64)
	i := slices.IndexFunc(kinds, func(k Kind) bool { return string(k) == string(name) })
	if err != nil || i < 0 {
		return 0, "", false
	}
	return seq, kinds[i], true
}

// Decode parses the current record.
func (r *Reader) Decode(record *Record) error {
	if *record = (Record{}); r.line.decoded {
		*record = r.line.record
	} else if !r.decoder.record(r.line.text, record) {
		*record = Record{}
		if err := json.Unmarshal(r.line.text, record); err != nil {
			return r.Damagef("the record cannot be read: %v", err)
		}
	}
	if !record.complete() {
		return r.Damagef("the record has no %s", record.Kind)
	}
	if record.Checkpoint != nil {
		record.Checkpoint.Ledger.Edition = r.edition
	}
	if record.Check != nil {
		record.Check.Time = record.Time
	}
	return nil
}

func (r *Record) complete() bool {
	switch r.Kind {
	case KindHeader:
		return r.Header != nil
	case KindCheckpoint:
		return r.Checkpoint != nil
	case KindStart:
		return r.Start != nil
	case KindConfig:
		return r.Config != nil
	case KindCheck:
		return r.Check != nil
	case KindReport:
		return r.Report != nil
	case KindNotice:
		return r.Notice != nil
	case KindPort:
		return r.Port != nil
	case KindControl:
		return r.Control != nil
	case KindPosition:
		return r.Position != nil
	case KindFile:
		return r.File != nil
	case KindSeal:
		return r.Seal != nil
	}
	return false
}

// File returns the current file's name.
func (r *Reader) File() string { return r.names[r.index] }

// Torn returns an unfinished last line, once Next has returned io.EOF.
func (r *Reader) Torn() []byte { return r.scanner.tail }

// Damagef describes a problem with the current record.
func (r *Reader) Damagef(format string, args ...any) error {
	return &Damage{r.File(), max(r.number, 1), fmt.Sprintf(format, args...)}
}

// Close lets go of the current file.
func (r *Reader) Close() {
	if r.file != nil {
		_ = r.file.Close() // it was only read
		r.file = nil
	}
}

// Resume returns a writer that carries on where the reader ended. A torn last
// record is first copied to a file, whose name it also returns.
func (r *Reader) Resume() (w *Writer, setAside string, err error) {
	if len(r.Torn()) > 0 {
		setAside = fmt.Sprintf("%s.torn-at-%d", r.File(), r.offset)
		if err := r.disk.Create(setAside, r.Torn()); err != nil {
			return nil, "", err
		}
	}
	w = NewWriter(r.disk)
	w.number, w.chain, w.grown = fileNumber(r.File()), r.chain, r.offset
	w.unsynced = true // a run that crashed may have left its last records so
	w.file, err = r.disk.Append(r.File(), r.offset)
	return w, setAside, err
}

package journal

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"sync"
)

const (
	blockSize = 256 << 10
	// readAhead bounds the bytes that wait to be asked for, but for one long record.
	readAhead = 8 * blockSize
	// maxLine bounds one record. The largest are checkpoints and configurations.
	maxLine = 512 << 20
)

var errTooLong = errors.New("the record is too long")

// line is a line of a file, with the work on it that needs no order. Only the [Reader] judges it.
type line struct {
	text []byte
	seq  uint64
	kind Kind // empty if it is no record
	// follows, if set, is a hash from which this line's own has been reached.
	follows []byte
	decoded bool
	record  Record
}

func (l *line) body() []byte { return l.text[:len(l.text)-trailerLen] }

// hash returns the one that the line states.
func (l *line) hash() []byte { return l.text[len(l.text)-trailerLen+len(hashKey):][:hashLen] }

// block is a run of whole lines, and any error that came after them.
type block struct {
	text     []byte
	err      error
	lines    []line
	examined sync.WaitGroup
}

// selection is the records that are worth decoding ahead.
type selection struct {
	kinds  []Kind
	needle []byte
}

// examine can work on any block at any time, since a line's hash needs only the one stated before it.
func (b *block) examine(wanted selection) {
	var c chain
	var stated []byte
	var d decoder
	for text := range bytes.Lines(b.text) {
		b.lines = append(b.lines, line{text: text})
		l := &b.lines[len(b.lines)-1]
		if l.seq, l.kind, _ = envelope(text); l.kind == "" {
			continue
		}
		c.head = append(c.head[:0], stated...)
		if c.link(l.body()); bytes.Equal(c.head, l.hash()) {
			l.follows = stated
		}
		stated = l.hash()
		l.decoded = slices.Contains(wanted.kinds, l.kind) && bytes.Contains(text, wanted.needle) && d.record(text, &l.record)
	}
}

// scanner gives a file's lines in order, while other goroutines examine those ahead.
// Only the caller's goroutine touches the file.
type scanner struct {
	wanted  selection
	tail    []byte // a line not yet ended
	current *block
	taken   int // of its lines
	ahead   []*block
	waiting int // bytes, in ahead
	spare   []*block
}

// next returns a line that is good until the next call. It returns io.EOF only
// when a fresh read has found no more, and may then be called again.
func (s *scanner) next(file io.Reader) (*line, error) {
	for s.current == nil || s.taken == len(s.current.lines) {
		if b := s.current; b != nil && b.err != nil {
			err := b.err
			b.err = nil // the next call tries again
			return nil, err
		} else if b != nil && cap(b.text) <= 2*blockSize {
			clear(b.lines) // or its records would outlive their use
			s.spare = append(s.spare, b)
		}
		s.current = nil
		if s.fill(file); len(s.ahead) == 0 {
			return nil, io.EOF
		}
		s.current, s.taken = s.ahead[0], 0
		s.ahead, s.waiting = slices.Delete(s.ahead, 0, 1), s.waiting-len(s.current.text)
		s.current.examined.Wait()
	}
	s.taken++
	return &s.current.lines[s.taken-1], nil
}

func (s *scanner) fill(file io.Reader) {
	for s.waiting < readAhead && (len(s.ahead) == 0 || s.ahead[len(s.ahead)-1].err == nil) {
		if len(s.spare) == 0 {
			s.spare = append(s.spare, &block{})
		}
		b := s.spare[len(s.spare)-1]
		atEnd := s.read(file, b)
		if len(b.text) > 0 || b.err != nil {
			s.spare, s.ahead, s.waiting = s.spare[:len(s.spare)-1], append(s.ahead, b), s.waiting+len(b.text)
			b.examined.Go(func() { b.examine(s.wanted) })
		}
		if atEnd {
			return
		}
	}
}

// read fills a block, and goes on until it has a whole line, if the file has one.
func (s *scanner) read(file io.Reader, b *block) (atEnd bool) {
	b.text = append(b.text[:0], s.tail...)
	text, whole := b.text, 0
	var err error
	for err == nil && (whole == 0 || len(text) < blockSize/2) {
		var n int
		text = slices.Grow(text, max(blockSize-len(text), blockSize/4))
		n, err = file.Read(text[len(text):][:min(cap(text)-len(text), blockSize)])
		if i := bytes.LastIndexByte(text[len(text):][:n], '\n'); i >= 0 {
			whole = len(text) + i + 1
		}
		if text = text[:len(text)+n]; len(text)-whole > maxLine {
			err = errTooLong
		}
	}
	b.text, b.lines, s.tail = text[:whole], b.lines[:0], append(s.tail[:0], text[whole:]...)
	if atEnd = errors.Is(err, io.EOF); !atEnd {
		b.err = err
	}
	return atEnd
}

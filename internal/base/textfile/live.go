package textfile

import (
	"bufio"
	"bytes"
	"io"
)

const maxLiveLine = 4 << 10

// NewLiveRows reads plain text from a connection, giving each row as soon as
// it is whole. A line that is too long is one bad row. A line that the
// connection's end cuts short is no row, since half a number is another number.
func NewLiveRows(conn io.Reader, name string) *Rows {
	r := &Rows{name: name, lines: bufio.NewScanner(conn)}
	r.lines.Buffer(make([]byte, bufferSize), bufferSize)
	r.lines.Split(func(data []byte, _ bool) (int, []byte, error) {
		if i := bytes.IndexByte(data, '\n'); i >= 0 {
			r.overlong = r.overlong || i > maxLiveLine
			return i + 1, data[:i], nil
		}
		if len(data) > maxLiveLine {
			r.overlong = true
			return len(data), nil, nil
		}
		return 0, nil, nil
	})
	return r
}

// Err returns the error, other than io.EOF, after which no more can be read.
func (r *Rows) Err() error { return r.lines.Err() }

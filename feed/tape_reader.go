package feed

import (
	"io"

	"github.com/quotekeeper/quotekeeper/internal/base/taperow"
	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

// TapeReader reads a tape: CSV in time order, plain, gzip or zstd.
type TapeReader struct {
	rows   *textfile.Rows
	parser *taperow.Parser
	last   market.Time
}

// NewTapeReader reads a tape's header. Errors call the tape name.
func NewTapeReader(r io.Reader, name string) (*TapeReader, error) {
	rows, err := textfile.NewRows(r, name)
	if err != nil {
		return nil, err
	}
	parser, err := taperow.ReadHeader(rows)
	if err != nil {
		return nil, err
	}
	return &TapeReader{rows: rows, parser: parser}, nil
}

// Next reads one event into e. At the end it returns io.EOF.
func (t *TapeReader) Next(e *market.Event) error {
	cells, err := t.rows.Next()
	if err != nil {
		return err
	}
	if err := t.parser.Event(cells, e); err != nil {
		return t.rows.Errorf("%w", err)
	}
	if e.Time < t.last {
		return t.rows.Errorf("time %s is before the previous row's %s; sort the tape by time", e.Time, t.last)
	}
	t.last = e.Time
	return nil
}

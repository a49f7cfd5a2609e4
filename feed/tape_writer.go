package feed

import (
	"bufio"
	"io"
	"strconv"

	"github.com/quotekeeper/quotekeeper/internal/base/taperow"
	"github.com/quotekeeper/quotekeeper/market"
)

// TapeWriter writes events as a tape. The caller keeps them in time order.
type TapeWriter struct {
	out       *bufio.Writer
	exchanges bool
}

// NewTapeWriter starts a tape with its header.
func NewTapeWriter(w io.Writer) *TapeWriter { return newTapeWriter(w, taperow.Header) }

// NewTapeWriterWithExchanges starts a tape that also has the columns bid_exchange and ask_exchange.
func NewTapeWriterWithExchanges(w io.Writer) *TapeWriter {
	t := newTapeWriter(w, taperow.Header+","+taperow.Exchanges)
	t.exchanges = true
	return t
}

func newTapeWriter(w io.Writer, header string) *TapeWriter {
	t := &TapeWriter{out: bufio.NewWriterSize(w, 256<<10)}
	_, _ = t.out.WriteString(header + "\n") // an error sticks, and Flush returns it
	return t
}

// Write adds one valid event.
func (t *TapeWriter) Write(e *market.Event) error {
	row := append(e.Time.Append(t.out.AvailableBuffer()), ',')
	row = append(append(row, e.Symbol...), ',')
	row = append(row, e.Kind.String()...)
	row = appendLevel(row, e.Bid, e.BidSize)
	row = appendLevel(row, e.Ask, e.AskSize)
	row = appendLevel(row, e.Price, e.Size)
	row = append(append(row, ','), e.Exchange.String()...)
	row = append(append(row, ','), e.Conditions.String()...)
	if t.exchanges {
		row = append(append(row, ','), e.BidExchange.String()...)
		row = append(append(row, ','), e.AskExchange.String()...)
	}
	_, err := t.out.Write(append(row, '\n'))
	return err
}

// Flush writes out what is buffered.
func (t *TapeWriter) Flush() error { return t.out.Flush() }

func appendLevel(row []byte, price market.Price, size market.Shares) []byte {
	if row = append(row, ','); price != 0 {
		row = price.Append(row)
	}
	if row = append(row, ','); size != 0 {
		row = strconv.AppendInt(row, int64(size), 10)
	}
	return row
}

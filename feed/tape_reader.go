package feed

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/symtab"
	"github.com/quotekeeper/quotekeeper/internal/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	tapeHeader = "time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition"
	// exchangeColumns are optional.
	exchangeColumns = "bid_exchange,ask_exchange"
)

const (
	colTime = iota
	colSymbol
	colEvent
	colBid
	colBidSize
	colAsk
	colAskSize
	colPrice
	colSize
	colExchange
	colCondition
	colBidExchange
	colAskExchange
	numColumns
)

// maxTapeSymbols bounds memory on a file that is not really a tape.
const maxTapeSymbols = 1 << 20

// TapeReader reads a tape: CSV in time order, plain, gzip or zstd.
type TapeReader struct {
	rows    *textfile.Rows
	columns [numColumns]int
	width   int
	symbols symtab.Table[market.Symbol]
	clock   secondCache
	last    market.Time
}

// NewTapeReader reads a tape's header. Errors call the tape name.
func NewTapeReader(r io.Reader, name string) (*TapeReader, error) {
	rows, err := textfile.NewRows(r, name)
	if err != nil {
		return nil, err
	}
	columns, err := rows.Columns(strings.Split(tapeHeader, ","), strings.Split(exchangeColumns, ",")...)
	if err != nil {
		return nil, err
	}
	return &TapeReader{rows: rows, columns: [numColumns]int(columns), width: slices.Max(columns[:colBidExchange]) + 1}, nil
}

// Next reads one event into e. At the end it returns io.EOF.
func (t *TapeReader) Next(e *market.Event) error {
	cells, err := t.rows.Next()
	if err != nil {
		return err
	}
	if len(cells) < t.width {
		return t.rows.Errorf("the row has %d columns, and the header %d", len(cells), t.width)
	}
	if err := t.parse(cells, e); err != nil {
		return t.rows.Errorf("%w", err)
	}
	if e.Time < t.last {
		return t.rows.Errorf("time %s is before the previous row's %s; sort the tape by time", e.Time, t.last)
	}
	t.last = e.Time
	return nil
}

func (t *TapeReader) parse(cells [][]byte, e *market.Event) error {
	*e = market.Event{}
	var first error
	note := func(err error) {
		if first == nil {
			first = err
		}
	}
	price := func(column int) (p market.Price) {
		if cell := cells[t.columns[column]]; len(cell) > 0 {
			var err error
			p, err = market.ParsePrice(cell)
			note(err)
		}
		return p
	}
	shares := func(column int) (n market.Shares) {
		if cell := cells[t.columns[column]]; len(cell) > 0 {
			var err error
			n, err = market.ParseShares(cell)
			note(err)
		}
		return n
	}
	exchange := func(column int) (x market.Exchange) {
		if at := t.columns[column]; at >= 0 && at < len(cells) {
			note(x.UnmarshalText(cells[at]))
		}
		return x
	}
	note(t.clock.parse(cells[t.columns[colTime]], &e.Time))
	note(t.symbol(cells[t.columns[colSymbol]], &e.Symbol))
	if kind := cells[t.columns[colEvent]]; e.Kind.UnmarshalText(kind) != nil {
		if err := e.Kind.UnmarshalText(bytes.ToLower(kind)); err != nil {
			note(fmt.Errorf("event %w", err))
		}
	}
	e.NBBO = market.NBBO{Bid: price(colBid), Ask: price(colAsk), BidSize: shares(colBidSize), AskSize: shares(colAskSize)}
	e.Price, e.Size = price(colPrice), shares(colSize)
	if e.Kind == market.Quote {
		e.BidExchange, e.AskExchange = exchange(colBidExchange), exchange(colAskExchange)
	}
	if e.Kind == market.Trade {
		e.Exchange = exchange(colExchange)
		var err error
		e.Conditions, err = market.ParseConditions(cells[t.columns[colCondition]])
		note(err)
	}
	note(e.Validate())
	return first
}

func (t *TapeReader) symbol(text []byte, symbol *market.Symbol) (err error) {
	if *symbol = symtab.Get(&t.symbols, text); *symbol != "" {
		return nil
	}
	if t.symbols.Len() >= maxTapeSymbols {
		return fmt.Errorf("the tape has more than %d symbols", maxTapeSymbols)
	}
	*symbol, err = market.ParseSymbol(string(text))
	symtab.Put(&t.symbols, text, *symbol)
	return err
}

// secondCache parses each whole second once, since most rows share one with the row before.
type secondCache struct {
	text []byte // the stamp without its fraction
	time market.Time
}

func (c *secondCache) parse(stamp []byte, t *market.Time) error {
	const wholeLen, maxDigits = len("2006-01-02T15:04:05"), 9
	if len(stamp) <= wholeLen {
		return t.UnmarshalText(stamp)
	}
	whole, zone := stamp[:wholeLen], stamp[wholeLen:]
	var nanos market.Time
	if zone[0] == '.' {
		digits := 0
		for zone = zone[1:]; len(zone) > 0 && zone[0] >= '0' && zone[0] <= '9' && digits < maxDigits; zone = zone[1:] {
			nanos = nanos*10 + market.Time(zone[0]-'0')
			digits++
		}
		for ; digits < maxDigits; digits++ {
			nanos *= 10
		}
	}
	if len(c.text) <= wholeLen || !bytes.Equal(whole, c.text[:wholeLen]) || !bytes.Equal(zone, c.text[wholeLen:]) {
		c.text = append(append(c.text[:0], whole...), zone...)
		if c.time.UnmarshalText(bytes.Replace(c.text, []byte(" "), []byte("T"), 1)) != nil {
			c.text = c.text[:0]
			return t.UnmarshalText(stamp)
		}
	}
	*t = c.time + nanos
	return nil
}

// Package taperow reads the rows of a tape, whether a file or a stream brings them.
package taperow

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/symtab"
	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

// Every tape has the columns of Header, and may have those of Exchanges.
const (
	Header    = "time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition"
	Exchanges = "bid_exchange,ask_exchange"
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

// Parser knows where one tape's columns are.
type Parser struct {
	columns [numColumns]int
	width   int
	symbols symtab.Table[market.Symbol]
	clock   secondCache
}

// ReadHeader returns a parser for the rows that follow it.
func ReadHeader(rows *textfile.Rows) (*Parser, error) {
	columns, err := rows.Columns(strings.Split(Header, ","), strings.Split(Exchanges, ",")...)
	if err != nil {
		return nil, err
	}
	return &Parser{columns: [numColumns]int(columns), width: slices.Max(columns[:colBidExchange]) + 1}, nil
}

// IsHeartbeat reports whether a row is a stream's heartbeat. One may stop short of the columns that it does not use.
func (r *Parser) IsHeartbeat(cells [][]byte) bool {
	const word = "heartbeat"
	if len(cells) <= max(r.columns[colTime], r.columns[colEvent]) {
		return false
	}
	kind := cells[r.columns[colEvent]]
	return len(kind) == len(word) && bytes.EqualFold(kind, []byte(word))
}

// HeartbeatTime reads a heartbeat.
func (r *Parser) HeartbeatTime(cells [][]byte) (at market.Time, err error) {
	err = r.clock.parse(cells[r.columns[colTime]], &at)
	return at, err
}

// Event reads a row into e.
func (r *Parser) Event(cells [][]byte, e *market.Event) error {
	if len(cells) < r.width {
		return fmt.Errorf("the row has %d columns, and the header %d", len(cells), r.width)
	}
	*e = market.Event{}
	var first error
	note := func(err error) {
		if first == nil {
			first = err
		}
	}
	price := func(column int) (p market.Price) {
		if cell := cells[r.columns[column]]; len(cell) > 0 {
			var err error
			p, err = market.ParsePrice(cell)
			note(err)
		}
		return p
	}
	shares := func(column int) (n market.Shares) {
		if cell := cells[r.columns[column]]; len(cell) > 0 {
			var err error
			n, err = market.ParseShares(cell)
			note(err)
		}
		return n
	}
	exchange := func(column int) (x market.Exchange) {
		if at := r.columns[column]; at >= 0 && at < len(cells) {
			note(x.UnmarshalText(cells[at]))
		}
		return x
	}
	note(r.clock.parse(cells[r.columns[colTime]], &e.Time))
	note(r.symbol(cells[r.columns[colSymbol]], &e.Symbol))
	if kind := cells[r.columns[colEvent]]; e.Kind.UnmarshalText(kind) != nil {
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
		e.Conditions, err = market.ParseConditions(cells[r.columns[colCondition]])
		note(err)
	}
	note(e.Validate())
	return first
}

func (r *Parser) symbol(text []byte, symbol *market.Symbol) (err error) {
	if *symbol = symtab.Get(&r.symbols, text); *symbol != "" {
		return nil
	}
	if r.symbols.Len() >= maxTapeSymbols {
		return fmt.Errorf("the tape has more than %d symbols", maxTapeSymbols)
	}
	*symbol, err = market.ParseSymbol(string(text))
	symtab.Put(&r.symbols, text, *symbol)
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

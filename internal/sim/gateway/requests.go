package gateway

import (
	"fmt"
	"strings"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// The venue's own tags.
const (
	tagLocateBroker     quickfix.Tag = 5700
	tagRoutingInst      quickfix.Tag = 9303
	tagDisplayIndicator quickfix.Tag = 9479
	tagCorrectedPrice   quickfix.Tag = 9620
	tagWorkingPrice     quickfix.Tag = 9690
)

var (
	actions    = codes[market.Action]{"", "D", "G", "F"}
	sides      = codes[market.Side]{"", "1", "2", "5", "6"}
	orderTypes = codes[market.OrderType]{"", "2", "P", "1"}
)

// decodeRequest reads a new order, a replace or a cancel, as the venue does.
func (d *decoder) decodeRequest(action market.Action, raw []byte) (sim.Request, error) {
	d.err = nil
	r := sim.Request{Order: market.Order{Action: action}}
	var root, suffix, instruction []byte
	for t, value := range session.Fields(raw) {
		switch t {
		case tag.ClOrdID:
			r.ID = market.ClientOrderID(value)
		case tag.OrigClOrdID:
			r.OrigID = market.ClientOrderID(value)
		case tag.Symbol:
			root = value
		case tag.SymbolSfx:
			suffix = value
		case tag.Side:
			r.Side = sides.value(value)
			d.require(t, r.Side != 0)
		case tag.OrdType:
			r.Type = orderTypes.value(value)
			d.require(t, r.Type != 0)
		case tag.ExecInst:
			instruction = value
		case tag.Price:
			r.Price = d.price(t, value)
		case tag.OrderQty:
			r.Quantity = d.shares(t, value)
		case tag.LocateReqd:
			d.require(t, string(value) == "N")
		case tagRoutingInst:
			r.PostOnly, r.BookOnly = string(value) == "P", string(value) == "B"
		case tag.TimeInForce:
			r.Immediate = string(value) == "3"
		case tagNoLastSale:
			r.NoLastSale = string(value) == "Y"
		}
	}
	r.Symbol = d.symbol(root, suffix)
	d.require(tag.ClOrdID, validID(r.ID))
	if action != market.New {
		d.require(tag.OrigClOrdID, r.OrigID != "")
		return r, d.err
	}
	d.require(tag.Symbol, r.Symbol != "")
	d.require(tag.Side, r.Side != 0)
	d.require(tag.OrdType, r.Type != 0)
	d.require(tag.ExecInst, r.Type != market.Peg || string(instruction) == "Q")
	return r, d.err
}

func validID(id market.ClientOrderID) bool {
	const maxLength = 20
	forbidden := func(c rune) bool { return c < '!' || c > '~' || strings.ContainsRune(`,;|@"`, c) }
	return id != "" && len(id) <= maxLength && !strings.ContainsFunc(string(id), forbidden)
}

// decoder reads values, and keeps the first thing wrong with them.
type decoder struct {
	err     error
	symbols map[string]market.Symbol
}

func (d *decoder) note(t quickfix.Tag, err error) {
	if err != nil && d.err == nil {
		d.err = fmt.Errorf("tag %d: %w", t, err)
	}
}

func (d *decoder) require(t quickfix.Tag, present bool) {
	if !present && d.err == nil {
		d.err = fmt.Errorf("tag %d is missing or has no known value", t)
	}
}

func (d *decoder) price(t quickfix.Tag, value []byte) market.Price {
	p, err := market.ParsePrice(value)
	d.note(t, err)
	return p
}

func (d *decoder) shares(t quickfix.Tag, value []byte) market.Shares {
	n, err := market.ParseShares(value)
	d.note(t, err)
	d.require(t, n >= 0)
	return n
}

func (d *decoder) symbol(root, suffix []byte) market.Symbol {
	const maxCached = 1 << 16
	if len(root) == 0 {
		return ""
	}
	var buffer [24]byte
	name := append(append(append(buffer[:0], root...), '.'), suffix...)
	if symbol, ok := d.symbols[string(name)]; ok {
		return symbol
	}
	symbol, err := market.ParseSymbol(string(name))
	if d.note(tag.Symbol, err); err == nil {
		if d.symbols == nil || len(d.symbols) >= maxCached {
			d.symbols = map[string]market.Symbol{}
		}
		d.symbols[string(name)] = symbol
	}
	return symbol
}

// codes spells an enumeration's values, in order, as FIX does.
type codes[E ~uint8] []string

func (c codes[E]) value(text []byte) E {
	for i, code := range c {
		if code == string(text) {
			return E(i)
		}
	}
	return 0
}
func putSymbol(m *session.Message, s market.Symbol) {
	root, suffix := s.Split()
	m.Text(tag.Symbol, root)
	m.Text(tag.SymbolSfx, suffix)
}

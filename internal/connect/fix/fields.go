// Package fix speaks FIX 4.2 as Cboe's US equities exchanges do, at the member's end,
// over quickfixgo. docs/fix.md gives the dialect, and the library's traps with
// the defence against each.
package fix

import (
	"bytes"
	"fmt"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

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
	spelled := string(name)
	if bytes.HasPrefix(suffix, []byte("p")) { // the tape's own form of a preferred share, as in pB
		spelled = string(root) + string(suffix)
	}
	symbol, err := market.ParseSymbol(spelled)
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

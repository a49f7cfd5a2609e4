// Package fix speaks FIX 4.2 as Cboe's US equities exchanges do, at both ends,
// over quickfixgo. docs/fix.md gives the dialect, and the library's traps with
// the defence against each.
package fix

import (
	"bytes"
	"fmt"
	"iter"
	"strconv"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/market"
)

const (
	soh         = '\x01'
	stampLayout = "20060102-15:04:05.000"
)

// Message is a message's type, and its body as it goes on the wire. Holding the
// body as bytes keeps a repeating group in order, and spares a map entry per field.
type Message struct {
	kind string
	body []byte
}

func (m *Message) key(t quickfix.Tag) []byte {
	return append(strconv.AppendInt(m.body, int64(t), 10), '=')
}

// text adds a field unless it is empty. A delimiter in it cannot start another.
func (m *Message) text(t quickfix.Tag, value string) {
	if value == "" {
		return
	}
	m.body = m.key(t)
	for i := range len(value) {
		m.body = append(m.body, max(value[i], ' '))
	}
	m.body = append(m.body, soh)
}

func (m *Message) number(t quickfix.Tag, n int64) {
	m.body = append(strconv.AppendInt(m.key(t), n, 10), soh)
}

func (m *Message) shares(t quickfix.Tag, n market.Shares) { m.number(t, int64(n)) }

// price adds a field unless there is no price.
func (m *Message) price(t quickfix.Tag, p market.Price) {
	if p != 0 {
		m.body = append(p.Append(m.key(t)), soh)
	}
}

func (m *Message) stamp(t quickfix.Tag, at market.Time) {
	m.body = append(at.Eastern().UTC().AppendFormat(m.key(t), stampLayout), soh)
}

func (m *Message) symbol(s market.Symbol) {
	root, suffix := s.Split()
	m.text(tag.Symbol, root)
	m.text(tag.SymbolSfx, suffix)
}

// fields yields a raw message's fields in order, repeats included.
func fields(raw []byte) iter.Seq2[quickfix.Tag, []byte] {
	return func(yield func(quickfix.Tag, []byte) bool) {
		for rest := raw; len(rest) > 0; {
			var field []byte
			field, rest, _ = bytes.Cut(rest, []byte{soh})
			number, value, _ := bytes.Cut(field, []byte("="))
			if t, err := strconv.Atoi(string(number)); err == nil && !yield(quickfix.Tag(t), value) {
				return
			}
		}
	}
}

func field(raw []byte, wanted quickfix.Tag) []byte {
	for t, value := range fields(raw) {
		if t == wanted {
			return value
		}
	}
	return nil
}

// intact verifies the checksum, which the library does not.
func intact(raw []byte) bool {
	const trailer = len("10=000\x01")
	if len(raw) < trailer {
		return false
	}
	var sum byte
	for _, c := range raw[:len(raw)-trailer] {
		sum += c
	}
	stated, err := strconv.Atoi(string(raw[len(raw)-4 : len(raw)-1]))
	return err == nil && stated == int(sum)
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

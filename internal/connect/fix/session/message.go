// Package session is the plumbing that both ends of a FIX 4.2 session need over
// quickfixgo: message bytes, sequence numbers, and the defence against each of
// the library's traps. It knows no application message.
package session

import (
	"iter"
	"strconv"

	"github.com/quickfixgo/quickfix"

	"github.com/quotekeeper/quotekeeper/market"
)

// SOH ends each field.
const SOH = '\x01'

const stampLayout = "20060102-15:04:05.000"

// Message is a message's type, and its body as it goes on the wire. Holding the
// body as bytes keeps a repeating group in order, and spares a map entry per field.
type Message struct {
	Kind string
	Body []byte
}

// Key returns the body with the start of a field, for the caller to finish.
func (m *Message) Key(t quickfix.Tag) []byte {
	return append(strconv.AppendInt(m.Body, int64(t), 10), '=')
}

// Text adds a field unless it is empty. A delimiter in it cannot start another.
func (m *Message) Text(t quickfix.Tag, value string) {
	if value == "" {
		return
	}
	m.Body = m.Key(t)
	for i := range len(value) {
		m.Body = append(m.Body, max(value[i], ' '))
	}
	m.Body = append(m.Body, SOH)
}

// Number adds a whole number.
func (m *Message) Number(t quickfix.Tag, n int64) {
	m.Body = append(strconv.AppendInt(m.Key(t), n, 10), SOH)
}

// Shares adds a quantity.
func (m *Message) Shares(t quickfix.Tag, n market.Shares) { m.Number(t, int64(n)) }

// Price adds a field unless there is no price.
func (m *Message) Price(t quickfix.Tag, p market.Price) {
	if p != 0 {
		m.Body = append(p.Append(m.Key(t)), SOH)
	}
}

// Stamp adds a time, in UTC.
func (m *Message) Stamp(t quickfix.Tag, at market.Time) {
	m.Body = append(at.Eastern().UTC().AppendFormat(m.Key(t), stampLayout), SOH)
}

// Fields yields a raw message's fields in order, repeats included. It passes over one whose tag is no number.
func Fields(raw []byte) iter.Seq2[quickfix.Tag, []byte] {
	return func(yield func(quickfix.Tag, []byte) bool) {
		for at := 0; at < len(raw); at++ {
			start := at
			for at < len(raw) && raw[at] != SOH { // fields are too short to gain from bytes.IndexByte
				at++
			}
			if t, value, ok := cutTag(raw[start:at]); ok && !yield(t, value) {
				return
			}
		}
	}
}

func cutTag(field []byte) (t quickfix.Tag, value []byte, ok bool) {
	const maxDigits = 9
	for i, c := range field {
		switch {
		case c == '=':
			return t, field[i+1:], i > 0
		case c < '0' || c > '9' || i == maxDigits:
			return 0, nil, false
		}
		t = 10*t + quickfix.Tag(c-'0')
	}
	return t, nil, len(field) > 0
}

// Field returns the first value of a tag, or nil.
func Field(raw []byte, wanted quickfix.Tag) []byte {
	for t, value := range Fields(raw) {
		if t == wanted {
			return value
		}
	}
	return nil
}

// Intact verifies the checksum, which the library does not.
func Intact(raw []byte) bool {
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

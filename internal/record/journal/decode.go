package journal

import (
	"bytes"
	"encoding"
	"encoding/json"
	"reflect"
	"strings"
)

// decoder reads the plain JSON that the writer makes of most records, several
// times faster than encoding/json. It judges nothing: at a space, an escape, a
// null, an unknown key or a bad value it gives up, and encoding/json reads the
// line instead. A test holds the two equal.
type decoder struct {
	text []byte
	at   int
}

// A parser reads one value into v, and reports whether it could.
type parser func(d *decoder, v reflect.Value) bool

// shape gives a struct's fields by their keys. It is made from the tags, so a new field needs nothing here.
type shape map[string]*member

type member struct {
	index []int
	parse parser
}

var recordShape = func() shape {
	s := shapeOf(reflect.TypeFor[Record]())
	s["hash"] = &member{parse: func(d *decoder, _ reflect.Value) bool { return d.skip(0) }}
	return s
}()

// record reads a line into an empty record, which is of no use if it fails.
func (d *decoder) record(line []byte, r *Record) bool {
	d.text, d.at = line, 0
	return recordShape.parse(d, reflect.ValueOf(r).Elem()) && d.take('\n') && d.at == len(line)
}

func shapeOf(t reflect.Type) shape {
	s := shape{}
	for _, f := range reflect.VisibleFields(t) {
		key, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		switch {
		case key == "" || key == "-" || !f.IsExported():
		case s[key] != nil || strings.Contains(options, "string"):
			s[key] = &member{parse: giveUp}
		default:
			s[key] = &member{f.Index, parserOf(f.Type)}
		}
	}
	return s
}

func parserOf(t reflect.Type) parser {
	switch pointer := reflect.PointerTo(t); {
	case t == reflect.TypeFor[json.RawMessage]():
		return parseRaw
	case pointer.Implements(reflect.TypeFor[json.Unmarshaler]()):
		return giveUp
	case pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return parseText
	case t.Kind() == reflect.String:
		return parseString
	case t.Kind() == reflect.Bool:
		return parseBool
	case reflect.Zero(t).CanInt(), reflect.Zero(t).CanUint():
		return parseInteger
	case t.Kind() == reflect.Struct:
		return shapeOf(t).parse
	case t.Kind() == reflect.Pointer:
		return parserOf(t.Elem()).pointer
	case t.Kind() == reflect.Slice:
		return parserOf(t.Elem()).slice
	case t.Kind() == reflect.Map && t.Key().Kind() == reflect.String:
		return parserOf(t.Elem()).keyedBy(parserOf(t.Key()))
	}
	return giveUp
}

func giveUp(*decoder, reflect.Value) bool { return false }

// pointer, slice and keyedBy give up on a value that a repeated key has set already.
func (parse parser) pointer(d *decoder, v reflect.Value) bool {
	if !v.IsNil() {
		return false
	}
	v.Set(reflect.New(v.Type().Elem()))
	return parse(d, v.Elem())
}

func (parse parser) slice(d *decoder, v reflect.Value) bool {
	if !v.IsNil() {
		return false
	}
	v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	return d.list('[', ']', func() bool {
		v.Grow(1)
		v.SetLen(v.Len() + 1)
		return parse(d, v.Index(v.Len()-1))
	})
}

func (parse parser) keyedBy(parseKey parser) parser {
	return func(d *decoder, v reflect.Value) bool {
		if !v.IsNil() {
			return false
		}
		v.Set(reflect.MakeMap(v.Type()))
		return d.list('{', '}', func() bool {
			key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			ok := parseKey(d, key) && d.take(':') && parse(d, value)
			v.SetMapIndex(key, value)
			return ok
		})
	}
}

func (s shape) parse(d *decoder, v reflect.Value) bool {
	return d.list('{', '}', func() bool {
		key, ok := d.quoted()
		m := s[string(key)]
		return ok && m != nil && d.take(':') && m.parse(d, v.FieldByIndex(m.index))
	})
}

func parseRaw(d *decoder, v reflect.Value) bool {
	const deepest = 4
	from := d.at
	ok := d.skip(deepest)
	v.SetBytes(bytes.Clone(d.text[from:d.at]))
	return ok
}

func parseText(d *decoder, v reflect.Value) bool {
	text, ok := d.quoted()
	return ok && v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText(text) == nil
}

func parseString(d *decoder, v reflect.Value) bool {
	text, ok := d.quoted()
	v.SetString(string(text))
	return ok
}

func parseBool(d *decoder, v reflect.Value) bool {
	v.SetBool(d.word("true"))
	return v.Bool() || d.word("false")
}

func parseInteger(d *decoder, v reflect.Value) bool {
	const mostDigits = 18 // that always fit
	negative := d.take('-')
	from, n := d.at, int64(0)
	for ; d.at < len(d.text) && '0' <= d.text[d.at] && d.text[d.at] <= '9'; d.at++ {
		n = n*10 + int64(d.text[d.at]-'0')
	}
	if digits := d.at - from; digits == 0 || digits > mostDigits || digits > 1 && d.text[from] == '0' {
		return false
	}
	if v.CanUint() {
		v.SetUint(uint64(n))
		return !negative && !v.OverflowUint(uint64(n))
	}
	if negative {
		n = -n
	}
	v.SetInt(n)
	return !v.OverflowInt(n)
}

// skip passes over a string, or arrays and objects of strings to some depth.
func (d *decoder) skip(depth int) bool {
	if _, ok := d.quoted(); ok || depth == 0 || d.at == len(d.text) {
		return ok
	}
	if d.text[d.at] == '[' {
		return d.list('[', ']', func() bool { return d.skip(depth - 1) })
	}
	return d.list('{', '}', func() bool { return d.skip(0) && d.take(':') && d.skip(depth-1) })
}

func (d *decoder) list(opener, closer byte, item func() bool) bool {
	if !d.take(opener) {
		return false
	}
	for first := true; !d.take(closer); first = false {
		if !first && !d.take(',') || !item() {
			return false
		}
	}
	return true
}

// literal marks the bytes that stand for themselves in a string.
var literal = func() (is [256]bool) {
	for c := ' '; c <= '~'; c++ {
		is[c] = c != '"' && c != '\\'
	}
	return is
}()

// quoted takes a string of printable ASCII with no escape, or nothing.
func (d *decoder) quoted() ([]byte, bool) {
	rest := d.text[d.at:]
	if len(rest) == 0 || rest[0] != '"' {
		return nil, false
	}
	end := 1
	for end < len(rest) && literal[rest[end]] {
		end++
	}
	if end == len(rest) || rest[end] != '"' {
		return nil, false
	}
	d.at += end + 1
	return rest[1:end], true
}

func (d *decoder) take(c byte) bool {
	if d.at == len(d.text) || d.text[d.at] != c {
		return false
	}
	d.at++
	return true
}

func (d *decoder) word(word string) bool {
	if !bytes.HasPrefix(d.text[d.at:], []byte(word)) {
		return false
	}
	d.at += len(word)
	return true
}

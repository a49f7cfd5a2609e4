// Package symtab finds a symbol's state with one read of memory. With 12,000
// symbols a map takes three, and they are most of what a quiet quote costs.
package symtab

import "math/bits"

// Table maps symbols to values. The zero value is empty and ready.
type Table[T any] struct {
	slots []slot[T] // open addressing, at most half full
	used  int
	// long holds the few symbols that do not fit in a key.
	long map[string]T
}

type slot[T any] struct {
	key   uint64
	value T
}

// pack returns zero for a symbol that does not fit.
func pack[S ~string | []byte](symbol S) (key uint64) {
	if len(symbol) > 8 || len(symbol) == 0 || symbol[0] == 0 {
		return 0
	}
	for i := range len(symbol) {
		key = key<<8 | uint64(symbol[i])
	}
	return key
}

func (t *Table[T]) find(key uint64) *slot[T] {
	const golden = 0x9e3779b97f4a7c15
	mask := uint64(len(t.slots) - 1)
	for i := key * golden >> bits.LeadingZeros64(mask); ; i++ {
		if s := &t.slots[i&mask]; s.key == key || s.key == 0 {
			return s
		}
	}
}

// Get returns a symbol's value, or the zero value.
func Get[T any, S ~string | []byte](t *Table[T], symbol S) T {
	key := pack(symbol)
	if key == 0 || t.used == 0 {
		return t.long[string(symbol)]
	}
	return t.find(key).value
}

// Put sets a symbol's value.
func Put[T any, S ~string | []byte](t *Table[T], symbol S, value T) {
	key := pack(symbol)
	if key == 0 {
		if t.long == nil {
			t.long = map[string]T{}
		}
		t.long[string(symbol)] = value
		return
	}
	if old := t.slots; 2*t.used >= len(old) {
		t.slots = make([]slot[T], max(2*len(old), 16))
		for _, s := range old {
			if s.key != 0 {
				*t.find(s.key) = s
			}
		}
	}
	s := t.find(key)
	if s.key == 0 {
		t.used++
	}
	*s = slot[T]{key, value}
}

// Len returns how many symbols there are.
func (t *Table[T]) Len() int { return t.used + len(t.long) }

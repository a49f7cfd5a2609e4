// Package word spells enumerations, so that each has one list of names.
package word

import (
	"fmt"
	"slices"
	"strings"
)

// List holds the name of each value of E, in order. An empty name marks the
// value that means "none".
type List[E ~uint8] []string

// Name returns e's name.
func (l List[E]) Name(e E) string {
	if int(e) >= len(l) {
		return fmt.Sprintf("unknown_%d", uint8(e))
	}
	return l[e]
}

// Text is Name for a MarshalText method.
func (l List[E]) Text(e E) ([]byte, error) { return []byte(l.Name(e)), nil }

// Parse sets *e to the value that text names.
func (l List[E]) Parse(e *E, text []byte) error {
	for i, name := range l {
		if name == string(text) {
			*e = E(i)
			return nil
		}
	}
	names := slices.DeleteFunc(slices.Clone(l), func(name string) bool { return name == "" })
	return fmt.Errorf("%q is not one of %s", string(text), strings.Join(names, ", "))
}

// Count spells a number of things: 1 seal, 2 seals, 2 crashes.
func Count(n int, thing string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(thing, "h"):
		thing += "es"
	default:
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}

// Few names the first of a list, and counts the rest.
func Few[S ~string](names []S) string {
	const most = 8
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, string(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return strings.Join(shown, ", ")
}

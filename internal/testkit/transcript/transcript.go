// Package transcript runs scenarios that are written as the day they describe.
//
// A file holds scenarios, each under a line "== its name". A line that starts
// with "->" is what must follow from the step above it, and nothing else may.
// Lines that start with "#" are comments. Expected lines are written by working
// from the rule, so there is no flag to update them.
package transcript

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

// Step plays one line, given as words, and returns what followed.
type Step func(words []string) []string

// Run runs every scenario in the files that match a pattern.
func Run(t *testing.T, pattern string, start func(*testing.T) Step) {
	t.Helper()
	files, _ := filepath.Glob(pattern)
	if len(files) == 0 {
		t.Fatalf("no file matches %s", pattern)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		parts := strings.Split("\n"+string(text), "\n== ")
		number := strings.Count(parts[0], "\n") + 1
		for _, part := range parts[1:] {
			lines := strings.Split(part, "\n")
			name := strings.TrimSuffix(filepath.Base(file), ".txt") + "/" + lines[0]
			t.Run(name, func(t *testing.T) { play(t, file, number, lines, start(t)) })
			number += len(lines)
		}
	}
}

func play(t *testing.T, file string, first int, lines []string, step Step) {
	t.Helper()
	asserted := false
	for i := 1; i < len(lines); i++ {
		words, at := strings.Fields(lines[i]), i
		if len(words) == 0 || words[0] == "#" {
			continue
		}
		var want []string
		for ; i+1 < len(lines) && strings.HasPrefix(strings.TrimSpace(lines[i+1]), "->"); i++ {
			want, asserted = append(want, strings.Join(strings.Fields(lines[i+1])[1:], " ")), true
		}
		got := step(words)
		for j := range got {
			got[j] = strings.Join(strings.Fields(got[j]), " ")
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%s:%d: %s\nwant:\n  %s\ngot:\n  %s", file, first+at, lines[at], strings.Join(want, "\n  "), strings.Join(got, "\n  "))
		}
	}
	if !asserted {
		t.Fatalf("%s:%d: the scenario expects nothing", file, first)
	}
}

// Parse reads a word into any of the product's types.
func Parse[T any, P interface {
	*T
	UnmarshalText([]byte) error
}](t testing.TB, word string) (value T) {
	t.Helper()
	if err := P(&value).UnmarshalText([]byte(word)); err != nil {
		t.Fatal(err)
	}
	return value
}

// Shares reads a number of shares.
func Shares(t testing.TB, word string) market.Shares {
	t.Helper()
	n, err := market.ParseShares(word)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// Event reads a market event, if the words are one:
//
//	quote ACME 10.00 x 10.02 [SIZE]    a dash is an empty side
//	trade ACME 10.01 [SIZE [EXCHANGE [CONDITIONS]]]
//	luld ACME 9.50 x 10.50
//	prev_close ACME 10.00
//	halt ACME, and so resume, ssr_on and ssr_off
func Event(t testing.TB, words []string) (e market.Event, ok bool) {
	t.Helper()
	if e.Kind.UnmarshalText([]byte(words[0])) != nil || len(words) < 2 {
		return e, false
	}
	price := func(word string) market.Price { return Parse[market.Price](t, strings.Replace(word, "-", "0", 1)) }
	or := func(i int, otherwise string) string {
		return append(slices.Clone(words), otherwise)[min(i, len(words))]
	}
	e.Symbol = market.Symbol(words[1])
	switch e.Kind {
	case market.Quote, market.LULD:
		size := Shares(t, or(5, "500"))
		e.NBBO = market.NBBO{Bid: price(words[2]), Ask: price(words[4]), BidSize: size, AskSize: size}
	case market.Trade, market.PrevClose:
		e.Price, e.Size, e.Exchange = price(words[2]), Shares(t, or(3, "100")), Parse[market.Exchange](t, or(4, "N"))
		e.Conditions, _ = market.ParseConditions(or(5, ""))
	default:
	}
	return e, true
}

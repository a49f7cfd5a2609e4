package symtab_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/quotekeeper/quotekeeper/internal/base/symtab"
)

func TestATableAgreesWithAMap(t *testing.T) {
	symbols := rapid.SliceOfN(rapid.StringMatching(`[AB\x00]{0,10}`), 0, 200)
	rapid.Check(t, func(t *rapid.T) {
		var table symtab.Table[int]
		want := map[string]int{}
		put := symbols.Draw(t, "put")
		for i, symbol := range put {
			symtab.Put(&table, symbol, i+1)
			want[symbol] = i + 1
		}
		for _, symbol := range append(put, symbols.Draw(t, "others")...) {
			if got := symtab.Get(&table, []byte(symbol)); got != want[symbol] || table.Len() != len(want) {
				t.Fatalf("%q: got %d, want %d", symbol, got, want[symbol])
			}
		}
	})
}

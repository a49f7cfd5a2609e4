package agent

import (
	"reflect"
	"slices"
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestPrefetchChangesNothing(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x 100.10")
	before := r.Status()
	r.Prefetch(slices.Repeat([]market.Event{{Kind: market.Trade, Symbol: "ACME", Price: market.Dollar}, {Kind: market.Quote, Symbol: "NONE"}}, 100))
	r.want()
	if after := r.Status(); !reflect.DeepEqual(after, before) {
		t.Errorf("the status is %+v, and was %+v", after, before)
	}
}

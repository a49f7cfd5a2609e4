package audit

import (
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestAStorySaysHowSureThePriceWas(t *testing.T) {
	const ten, five = 10 * market.Dollar, 5 * market.Dollar
	cases := map[string]risk.Snapshot{
		"the prior close, 10.00, which nothing had yet": {PrevClose: ten, Held: ten},
		"held against 10.00, the last price":            {LastSale: five, Held: ten, Confirmed: true},
		"the one before it, at 5.00":                    {LeaptFrom: five},
		"since a halt began":                            {BeforeHalt: true, LastSale: ten, Held: ten, Confirmed: true},
		"not the listing market's word":                 {ShortSaleRestricted: true, Inferred: true},
	}
	for own, snapshot := range cases {
		check := &journal.Check{}
		check.Market = snapshot
		text := story(&journal.Record{Check: check}, nil, nil)
		for words := range cases {
			if strings.Contains(text, words) != (words == own) {
				t.Errorf("%q, in the case of %q:\n%s", words, own, text)
			}
		}
	}
}

package hedge

import (
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

const header = "time,symbol,side,quantity,price\n"

func TestTradesArePlayedInOrderAndRoundedAgainstTheFirm(t *testing.T) {
	trades, err := Read(strings.NewReader(header+
		"2026-03-10T12:00:00-04:00,ACME,sell,10.5,20\n2026-03-10T11:00:00-04:00,ACME,buy,10.5,20\n2026-03-09T11:00:00-04:00,ACME,buy,1,20\n"), "fills.csv")
	if err != nil || len(trades.Warnings) != 2 {
		t.Fatal(err, trades)
	}
	trades.Open(market.NewDate(2026, time.March, 10))
	for _, want := range []market.Shares{10, -11} {
		if next := trades.Take(); next.Side.Signed(next.Shares) != want {
			t.Errorf("%+v, and not %d shares", next, want)
		}
	}
	if note := trades.Unplayed(); !strings.HasPrefix(note, "fills.csv:4: outside") {
		t.Errorf("of the day before, it says %q", note)
	}
}

func TestABadRowIsNamed(t *testing.T) {
	for row, want := range map[string]string{
		"soon,ACME,buy,100,20":                       "soon",
		"2026-03-10T11:00:00-04:00,ACME,hold,100,20": "hold",
		"2026-03-10T11:00:00-04:00,ACME,sell,-5,20":  "quantity",
		"2026-03-10T11:00:00-04:00,ACME,buy,100,0":   "price",
	} {
		_, err := Read(strings.NewReader(header+row+"\n"), "fills.csv")
		if err == nil || !strings.Contains(err.Error(), "fills.csv:2") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", row, err)
		}
	}
}

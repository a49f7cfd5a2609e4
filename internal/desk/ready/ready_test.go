package ready_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/ready"
	"github.com/quotekeeper/quotekeeper/market"
)

const pricedSymbols = "symbol,tier,listing,round_lot,price\nACME,1,N,100,100\nBOLT,1,N,100,n/a\n"

// assess judges a desk on Tuesday 2026-03-10. Its files come in pairs, as name and text.
func assess(t *testing.T, settings string, files ...string) *ready.Readiness {
	t.Helper()
	folder := t.TempDir()
	for pair := range slices.Chunk(append([]string{desk.FileName, settings, "symbols.csv", pricedSymbols}, files...), 2) {
		if err := os.WriteFile(filepath.Join(folder, pair[0]), []byte(pair[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	d, err := desk.Load(desk.Source{File: filepath.Join(folder, desk.FileName), Purpose: desk.ToSimulate})
	if err != nil {
		t.Fatal(err)
	}
	return ready.Preflight(d, market.NewDate(2026, time.March, 10), 0)
}

func manySymbols(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "%c%c%c,1,N,100\n", 'A'+i/676, 'A'+i/26%26, 'A'+i%26)
	}
	return "symbol,tier,listing,round_lot\n" + text.String()
}

func TestPreflightGroupsEachSideByItsCause(t *testing.T) {
	const easy, held = "short_sales.easy_to_borrow = 'list'\n", "lists.positions = 'held'\n"
	for _, c := range []struct{ settings, list, held, want string }{
		{easy, "ACME\nBOLT\n", "", ""},
		{easy, "ACME\n", "", "offer locate [BOLT]"},
		{easy + held, "ACME\n", "BOLT,100\n", ""},
		{easy + held, "ACME\n", "Positions as of 2026-01-28\nsymbol,shares\nBOLT,100\n", "offer locate [BOLT]"},
		{easy, "symbol,date\nACME,2026-03-06\n", "", "offer locate [BOLT]; offer stale_easy_to_borrow [ACME]"},
		{easy, "symbol,date\nACME,2026-03-11\nBOLT,2026-03-11\n", "", "offer stale_easy_to_borrow [ACME BOLT]"},
		{"lists.restricted = 'list'", "BOLT\n", "", "both restricted [BOLT]"},
		{held, "", "ACME,5000\nBOLT,-4901\n", "bid position [ACME]; offer position [BOLT]"},
		// A lot is bid at 82 and offered at 118.
		{"limits.max_order_notional = 11800", "", "", ""},
		{"limits.max_order_notional = 11799", "", "", "offer order_notional [ACME]"},
		{"limits.max_order_notional = 99", "", "", "both order_notional [ACME]"},
		{"mmat.qualified = false", "", "", "both mmat_unregistered [ACME BOLT]"},
	} {
		r := assess(t, c.settings, "list", c.list, "held", c.held)
		var got []string
		for _, u := range r.Unquoted {
			got = append(got, fmt.Sprint(u.Side, " ", u.Cause, " ", u.Symbols))
		}
		if strings.Join(got, "; ") != c.want || len(r.Warnings) < len(got) {
			t.Errorf("%s with %q: got %q and warnings %q, want %q", c.settings, c.list+c.held, got, r.Warnings, c.want)
		}
	}
}

func TestAStaleListIsOneWarning(t *testing.T) {
	r := assess(t, "short_sales.easy_to_borrow = 'etb.csv'", "symbols.csv", manySymbols(2000), "etb.csv", "symbol,date\n*,2026-03-06\n")
	if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "stale on 2026-03-10 (etb.csv)") || len(r.Unquoted[0].Symbols) != 2000 || r.TwoSided != 0 {
		t.Errorf("%d two-sided, and warnings %q", r.TwoSided, r.Warnings)
	}
	// Four days and nine and a half hours, less the hour that the clocks went forward.
	if f := r.Files[1]; f.Path != "etb.csv" || !f.Stale || !f.Dated || f.AgeHours != 104 || f.Rows != 1 {
		t.Errorf("%+v", f)
	}
}

func TestPreflightHoldsTheQuotesAgainstTheLimits(t *testing.T) {
	for _, c := range []struct {
		settings   string
		gross, net market.Money
		fits       bool
	}{
		// At the open a lot of ACME rests 18% either side of 100. BOLT has no price.
		{"limits.max_gross_notional = 20000", 8200 + 11800, 11800, true},
		{"limits.max_gross_notional = 19999", 8200 + 11800, 11800, false},
		{"limits.max_net_notional = 11799", 8200 + 11800, 11800, false},
		{"firm.net_capital = 1002999", 8200 + 11800, 11800, false},
		{"quoting.lots = 20", 10 * (8200 + 11800), 118000, true}, // max_order_shares allows ten
		{"quoting.mode = 'near'", 20000, 10000, true},
		// A buy peg's limit is 30% through, and a sell peg counts at 120 and a quarter more.
		{"quoting.mode = 'peg'", 13000 + 15000, 15000, true},
		{"quoting.fallback = 'standing'", 20000 + 28000, 11800 + 15000, true},
		// 200 BOLT at 10 are 2,000. Its bid adds 820, and its offer only closes.
		{"lists.positions = 'held'", 20000 + 2820, 2000 + 820 + 8200, true},
	} {
		r := assess(t, c.settings, "held", "symbol,shares,price\nBOLT,200,10\n")
		const dollar = market.Money(market.Dollar)
		if got := r.Room.Limits; got[0].Needed != c.gross*dollar || got[1].Needed != c.net*dollar || r.Room.Fits() != c.fits || (len(r.Warnings) == 0) != c.fits {
			t.Errorf("%s: got %v, and warnings %q", c.settings, got, r.Warnings)
		}
	}
}

func TestPreflightSaysHowManyPortsWouldDo(t *testing.T) {
	const slow = "limits.max_port_messages_per_second = 100\n"
	withPorts := func(n, symbols int, settings string) *ready.Readiness {
		for port := range n {
			settings += fmt.Sprintf("\nvenue.ports.P%d.address = '127.0.0.1:%d'", port, 9000+port)
		}
		return assess(t, slow+settings, "symbols.csv", manySymbols(symbols))
	}
	if !withPorts(1, 50, "").Ports.Fits || withPorts(1, 51, "").Ports.Fits {
		t.Error("100 messages move the two sides of 50 symbols, and no more")
	}
	r := withPorts(1, 200, "")
	needed := r.Ports.Needed
	if needed < 4 || !strings.Contains(strings.Join(r.Warnings, "\n"), fmt.Sprint(needed, " ports would do")) {
		t.Fatalf("%+v, %q", r.Ports, r.Warnings)
	}
	if !withPorts(needed, 200, "").Ports.Fits || withPorts(needed-1, 200, "").Ports.Fits {
		t.Errorf("%d is not the fewest that do", needed)
	}
	for _, pegs := range []string{"quoting.mode = 'peg'", "quoting.fallback = 'standing'"} {
		if r := withPorts(1, 200, pegs); !r.Ports.Fits || len(r.Warnings) > 0 {
			t.Errorf("%s: %+v, %q", pegs, r.Ports, r.Warnings)
		}
	}
}

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/sim/summary"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

const fillsHeader = "time,symbol,side,quantity,price\n"

// acmeTape is a hand-made market in one symbol, two cents wide.
type acmeTape struct {
	strings.Builder
	date string
}

func (a *acmeTape) row(minute int, rest string, args ...any) {
	fmt.Fprintf(a, "%sT%02d:%02d:00-04:00,ACME,%s\n", a.date, minute/60, minute%60, fmt.Sprintf(rest, args...))
}

func (a *acmeTape) open(date string, priorClose, price int) {
	a.date = date
	a.row(9*60, "prev_close,,,,,%d,,,", priorClose)
	a.row(9*60, "quote,%d,500,%[1]d.02,500,,,,", price)
	a.move(9*60+30, price)
}

func (a *acmeTape) move(minute, price int) {
	a.row(minute, "quote,%d,500,%[1]d.02,500,,,,", price)
	a.row(minute, "trade,,,,,%d,100,N,", price)
}

// play runs the tape at a starter desk with those files and edits, and returns the journal's folder too.
func (a *acmeTape) play(t *testing.T, files map[string]string, edits ...string) (out string, result summary.Summary) {
	t.Helper()
	folder, file := newDesk(t, edits...)
	files["symbols.csv"] = "ACME,1,N,100\n"
	files["tape.csv"] = "time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition\n" + a.String()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	out = filepath.Join(folder, "out")
	args := []string{"dry-run", "--json", "--config", file, "--tape", filepath.Join(folder, "tape.csv"), "--out", out}
	if files["fills.csv"] != "" {
		args = append(args, "--fills", filepath.Join(folder, "fills.csv"))
	}
	var stdout, stderr strings.Builder
	run(t.Context(), args, &stdout, &stderr)
	if err := json.Unmarshal([]byte(stdout.String()), &result); err != nil {
		t.Fatal(err, &stderr)
	}
	quotekeeper(t, "audit", "verify", out)
	return out, result
}

func TestAHedgeTurnsALongOfferShort(t *testing.T) {
	var tape acmeTape
	tape.open("2026-03-10", 20, 20)
	files := map[string]string{"positions.csv": "ACME,500\n", "fills.csv": fillsHeader + "2026-03-10T11:00:00-04:00,ACME,sell,450,20.10\n"}
	out, result := tape.play(t, files)
	// The hedge takes half a millisecond to arrive, and a cancel a millisecond to be answered.
	sales := rows(t, quotekeeper(t, "audit", "list", out, "--kind", "short-sales", "--verdict", "approved", "--format", "csv"))
	if len(sales) == 0 || sales[0]["time"] < "2026-03-10T11:00:00.0005" || sales[0]["time"] > "2026-03-10T11:00:00.0016" {
		t.Errorf("short sales: %v", sales)
	}
	if result.Violations != 0 || result.Symbols[0].Position != 50 || result.Profit != (10*market.Cent).Times(450) {
		t.Errorf("with a borrow: %+v", result.Symbols[0])
	}
	_, result = tape.play(t, files, `easy_to_borrow = "etb.csv"`, "")
	if result.Violations != 1 || !strings.Contains(fmt.Sprint(result.BreachCauses), "locate") {
		t.Errorf("with none: %+v", result.Figures)
	}
}

func TestUnwindingKeepsABidThatIsHitEveryMinute(t *testing.T) {
	var tape acmeTape
	tape.open("2026-03-10", 20, 20)
	for minute := 10 * 60; minute < 12*60; minute++ {
		tape.row(minute, "trade,,,,,18.20,100,D,I")
		tape.row(minute, "trade,,,,,20.02,200,N,")
	}
	// 120 hits of 100 shares are more than the limit of 5,000.
	if _, stuck := tape.play(t, map[string]string{}); stuck.Violations != 1 || stuck.Symbols[0].Position != 5000 {
		t.Errorf("without unwinding: %+v", stuck.Symbols[0])
	}
	out, result := tape.play(t, map[string]string{}, "[quoting]", "[quoting]\nunwind_at = 20")
	position, bought := 0, 0
	for _, r := range rows(t, readFile(t, out, "venue.csv")) {
		var shares int
		if _, err := fmt.Sscan(r["last_quantity"], &shares); err != nil || r["event"] != "filled" {
			continue
		}
		if r["side"] == "buy" {
			position, bought = position+shares, bought+shares
		} else if position -= shares; position < 0 {
			t.Fatalf("at %s it traded through flat", r["time"])
		}
	}
	if result.Violations != 0 || bought != 12_000 {
		t.Errorf("with unwinding, it bought %d: %+v", bought, result.Symbols[0])
	}
}

func TestASplitIsNoLossAndLeavesRule201True(t *testing.T) {
	for _, c := range []struct {
		name, ratio                   string
		before, stated, opens, closes int
		position                      market.Shares
		restricted                    bool
	}{
		{"2-for-1, close adjusted", "2,1", 100, 50, 50, 50, 4000, false},
		{"2-for-1, close not adjusted", "2,1", 100, 100, 50, 50, 4000, false},
		{"1-for-10, close adjusted", "1,10", 10, 100, 100, 85, 200, true},
		{"1-for-10, close not adjusted", "1,10", 10, 10, 100, 85, 200, true},
		{"1-for-10, and a fall of 9%", "1,10", 10, 10, 100, 91, 200, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			var tape acmeTape
			tape.open("2026-03-10", c.before, c.before)
			tape.open("2026-03-11", c.stated, c.opens)
			for fall := 1; fall <= c.opens-c.closes; fall++ {
				tape.move(11*60+fall, c.opens-fall)
			}
			files := map[string]string{"positions.csv": "ACME,2000\n", "actions.csv": "symbol,date,new_shares,old_shares\nACME,2026-03-11," + c.ratio + "\n"}
			out, result := tape.play(t, files, "[lists]", "[lists]\ncorporate_actions = \"actions.csv\"", "max_daily_loss = 5000000", "max_daily_loss = 10000")
			profit := (market.Price(c.closes-c.opens) * market.Dollar).Times(c.position)
			if result.Violations != 0 || result.Symbols[0].Position != c.position || result.Profit != profit {
				t.Errorf("%+v", result.Symbols[0])
			}
			// The positions file is of the first day, so it raises no doubt on the second.
			day := readFile(t, out, "journal/000002-2026-03-11.jsonl")
			for text, want := range map[string]bool{`"event":"price_test"`: c.restricted, `"event":"self_halt"`: false, `"doubt":`: false, `"action_applied"`: true} {
				if strings.Contains(day, text) != want {
					t.Errorf("the journal has %s: %t", text, !want)
				}
			}
		})
	}
}

func TestNoSaleIsLongWhileTheDropIsDown(t *testing.T) {
	folder, file := newDesk(t)
	if err := os.WriteFile(filepath.Join(folder, "positions.csv"), []byte("ACME,2000\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	out, _ := dryRun(t, "--config", file, "--fault", "drop-down@11:00:00+10m")
	var marks []string
	for _, c := range rows(t, quotekeeper(t, "audit", "list", out, "--kind", "checks", "--symbol", "ACME", "--side", "sell", "--verdict", "approved", "--from", "10:59:59", "--format", "csv")) {
		if c["action"] == "cancel" {
			continue
		}
		down := c["time"] < "2026-03-10T11:10"
		if marks = append(marks, c["side"]); down != (c["side"] == "sell_short") {
			t.Errorf("at %s the offer is marked %s", c["time"], c["side"])
		}
	}
	if len(marks) < 2 {
		t.Errorf("the offer was not marked again each way: %v", marks)
	}
}

func TestTheSimulatorServesADropCopy(t *testing.T) {
	folder, file := newDesk(t, `mode = "wide"`, `mode = "near"`, "min_spread = 0.2", "min_spread = 0", "[control]", demoDrop+"[control]")
	// The first is made before the desk has logged on, and must be sent again.
	fills := filepath.Join(folder, "fills.csv")
	if err := os.WriteFile(fills, []byte(fillsHeader+"2026-03-10T09:10:00-04:00,ACME,buy,700,131\n2026-03-10T09:30:20-04:00,ACME,sell,450,131\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	exchange := process(t, "sim", "--config", file, "--fills", fills, "--out", filepath.Join(folder, "out"), "--from", "09:30", "--speed", "40")
	daemon := process(t, "run", "--config", file)
	desktest.Eventually(t, "the second hedge, and an own fill on the drop", func() bool {
		text, _ := os.ReadFile(filepath.Join(folder, "journal", "000001-2026-03-10.jsonl"))
		return strings.Contains(string(text), `"hedge-3"`) && strings.Contains(string(text), `"own_copy":true`)
	})
	stop(daemon)
	stop(exchange)
	want, _, _ := venueState(t, filepath.Join(folder, "out", "venue.csv"))
	want["ACME"] += 700 - 450
	for _, book := range recovered(t, file).Agent.Gate().Books() {
		if book.Position() != want[book.Symbol()] {
			t.Errorf("%s: the desk has %d shares, and the firm %d", book.Symbol(), book.Position(), want[book.Symbol()])
		}
	}
}

package main

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/internal/sim/summary"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

func (b *bench) generate(symbols, events int, more ...string) {
	b.quotekeeper(append([]string{"tape", "generate", "--symbols", fmt.Sprint(symbols), "--events", fmt.Sprint(events), "--out", "."}, more...)...)
	tape := must(os.Open(b.path("tape.csv")))
	check(errors.Join(tape.Sync(), tape.Close())) // or its writing would be timed too
}

func (b *bench) play(settings string, more ...string) (cost, summary.Summary) {
	check(os.WriteFile(b.path("desk.toml"), []byte(settings), 0o600))
	check(os.RemoveAll(b.path("day")))
	spent := b.quotekeeper(append([]string{"dry-run", "--config", "desk.toml", "--tape", "tape.csv", "--out", "day", "--json"}, more...)...)
	var result summary.Summary
	check(json.Unmarshal([]byte(spent.output), &result))
	return spent, result
}

// readCSV is the yardstick, in seconds: encoding/csv at its best, doing nothing with what it reads.
func (b *bench) readCSV() float64 {
	file, began := must(os.Open(b.path("tape.csv"))), time.Now()
	defer file.Close()
	reader := csv.NewReader(bufio.NewReaderSize(file, 1<<20))
	for reader.ReuseRecord = true; ; {
		_, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return time.Since(began).Seconds()
		}
		check(err)
	}
}

// dayEvents is the length of a generated day.
const dayEvents = 5_000_000

// playBesideReader returns how many times as long as the yardstick a day takes, and whether it kept to 500 MB with no violation.
func (b *bench) playBesideReader(load string, symbols int, more ...string) (times sample, sound bool) {
	b.generate(symbols, dayEvents, more...)
	var megabytes int64
	var result summary.Summary
	c := compare(func() float64 {
		var spent cost
		spent, result = b.play("")
		megabytes = max(megabytes, spent.megabytes)
		return spent.elapsed.Seconds()
	}, b.readCSV)
	sayf("%s: %d symbols, 5 million events, %.0f orders and replaces a symbol", load, symbols, float64(result.Orders)/float64(symbols))
	sayf("  %.2f s, %d MB, %d violations; encoding/csv %.2f s", c.ours.median(), megabytes, result.Violations, c.theirs.median())
	return c.ratio, megabytes <= 500 && result.Violations == 0
}

func (b *bench) dryRun() {
	times, sound := b.playBesideReader("a calm day of the whole market", wholeMarket)
	sayf("  %s times as long %s", times, reach("2.5 times, 500 MB, no violation", times.median() <= 2.5 && sound))
}

func (b *bench) volatile() {
	times, sound := b.playBesideReader("a day on which every symbol is as volatile as a real day's wildest", wholeMarket/10, "--volatile")
	sayf("  %s times as long %s", times, reach("500 MB, no violation", sound))
}

func (b *bench) longDay() {
	b.generate(wholeMarket, dayEvents)
	one, _ := b.play("")
	b.generate(wholeMarket, 10*dayEvents)
	ten, _ := b.play("")
	sayf("a calm day with ten times the events: %s, against %s; %.1f times as long %s", ten, one, ratio(ten.elapsed, one.elapsed),
		reach("11 times, much the same memory", ten.elapsed <= 11*one.elapsed && ratio(ten.megabytes, one.megabytes) <= 1.5))
}

func (b *bench) drop() {
	b.generate(wholeMarket, 1_000_000, "--drop", "7")
	sayf("a 7%% fall of %d symbols within a second:", wholeMarket)
	b.playEachDesk()
}

func (b *bench) halt() {
	const events = 1_000_000
	b.generate(wholeMarket, 1000) // for its lists
	for _, lower := range []market.Percent{0, 3 * market.Point} {
		check(generate.New(generate.Options{
			Seed: 1, Date: generate.DefaultDate, Rules: must(rulebook.Builtin("edgx-2012")),
			Securities: generate.Securities(wholeMarket), Events: events, Halt: true, Drop: lower,
		}).Save(b.ctx, b.path("tape.csv")))
		sayf("a halt of %d symbols, which reopen %d%% lower:", wholeMarket, lower/market.Point)
		b.playEachDesk()
	}
}

// playEachDesk plays the tape with each fallback, on one port and on four.
func (b *bench) playEachDesk() {
	for _, fallback := range []string{"on-demand", "standing"} {
		for _, ports := range []int{1, 4} {
			settings := fmt.Sprintf("quoting.fallback = %q\n", fallback)
			for port := range ports {
				settings += fmt.Sprintf("venue.ports.P%d.address = \"127.0.0.1:1\"\n", port)
			}
			_, r := b.play(settings)
			sayf("%-9s %d port(s): %5d violations, %8.1f s uncovered, longest breach %6.0f ms, %d fills", fallback, ports, r.Violations, r.UncoveredSeconds, r.LongestBreachMS, r.Fills)
		}
	}
}

func (b *bench) taq() {
	const symbols, each = 5000, 10_000
	file := must(os.Create(b.path("quotes_20260310")))
	out := bufio.NewWriterSize(file, 1<<20)
	fmt.Fprintln(out, "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition")
	for s, security := range generate.Securities(symbols) {
		for i := range each {
			second, cents := 9*3600+1800+2*i, (i*7+s)%50
			fmt.Fprintf(out, "%02d%02d%02d%09d|%c|%s|20.%02d|100|20.%02d|200|R\n", second/3600, second/60%60, second%60, (s*7919+i*104729)%1e9, "NPQZK"[i%5], security.Symbol, cents, cents+45)
		}
	}
	check(errors.Join(out.Flush(), file.Close()))
	spent := b.quotekeeper("tape", "import", "taq", "--quotes", "quotes_20260310", "--out", "tape.csv")
	sayf("importing 50 million rows sorted by symbol: %s %s", spent, reach("1 GB", spent.megabytes < 1024 && strings.HasPrefix(spent.output, "Read 50000000 quotes")))
}

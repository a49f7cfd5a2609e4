package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
)

// busy reprices at every tick, so that a short tape makes a long journal.
const busy = "quoting = { mode = \"near\", tolerance = 0, min_spread = 0, distance = 0.3, skew = 0 }\n"

// writeJournal plays a day with a fault, since a run that can fail keeps files as a daemon does.
func (b *bench) writeJournal(settings string, symbols, events int) {
	b.generate(symbols, events)
	b.play(settings, "--fault", "feed-silent@08:00:00+1s")
}

func (b *bench) audit() {
	if _, err := exec.LookPath("sha256sum"); err != nil {
		sayf("skipped: the yardstick, sha256sum, is not installed")
		return
	}
	b.writeJournal(busy, 20, 60_000)
	b.auditAgainstHashing("a busy day of 20 symbols")
	b.writeJournal("", wholeMarket, 1_000_000)
	b.auditAgainstHashing(fmt.Sprintf("a calm day of %d symbols", wholeMarket))

	check(os.WriteFile(b.path("day", "journal", "999999-9999-12-31.jsonl"), nil, 0o600)) // a later day closes this one
	archive := b.quotekeeper("audit", "archive", "day")
	check(os.Remove(b.path("day", "journal", "999999-9999-12-31.jsonl")))
	sayf("  archived, it is %.1f MB: archive %s; verify %s", sizeOf(must(filepath.Glob(b.path("day", "journal", "*.zst")))), archive, b.verify())
}

func (b *bench) auditAgainstHashing(load string) {
	files := must(filepath.Glob(b.path("day", "journal", "*.jsonl")))
	hash := func() float64 {
		began := time.Now()
		check(exec.CommandContext(b.ctx, "sha256sum", files...).Run())
		return time.Since(began).Seconds()
	}
	measure := func(name string, most float64, run func() cost) {
		var megabytes int64
		c := compare(func() float64 {
			spent := run()
			megabytes = max(megabytes, spent.megabytes)
			return spent.elapsed.Seconds()
		}, hash)
		sayf("  %s %.2f s, %d MB; sha256sum %.2f s; %s times %s", name, c.ours.median(), megabytes, c.theirs.median(), c.ratio,
			reach(fmt.Sprintf("%g times, 200 MB", most), c.ratio.median() <= most && megabytes < 200))
	}
	sayf("%s: %.1f MB of journal", load, sizeOf(files))
	measure("verify", 3, b.verify)
	measure("list --symbol", 1.5, func() cost {
		symbol := string(generate.Securities(20)[19].Symbol)
		return mustSay(symbol, b.quotekeeper("audit", "list", "day", "--kind", "checks", "--symbol", symbol))
	})
}

func (b *bench) verify() cost { return mustSay("Verified: ", b.quotekeeper("audit", "verify", "day")) }

// mustSay keeps a run that stopped early from passing for a fast one.
func mustSay(text string, c cost) cost {
	if !strings.Contains(c.output, text) {
		panic(fmt.Sprintf("%q is not in: %s", text, c.output))
	}
	return c
}

// sizeOf is in megabytes.
func sizeOf(files []string) (size float64) {
	for _, file := range files {
		size += float64(must(os.Stat(file)).Size()) / 1e6
	}
	return size
}

func (b *bench) longJournal() {
	var verify, list [2]cost
	var records [2]int
	for i, events := range []int{330_000, 3_300_000} {
		b.writeJournal(busy, events/3000, events)
		verify[i] = b.verify()
		must(fmt.Sscanf(verify[i].output, "Verified: %d", &records[i]))
		list[i] = b.quotekeeper("audit", "list", "day", "--kind", "checks", "--format", "csv", "--verdict", "denied")
		sayf("%d records: verify %s, %.0f a second; list checks %s, %.0f a second", records[i],
			verify[i], float64(records[i])/verify[i].elapsed.Seconds(), list[i], float64(records[i])/list[i].elapsed.Seconds())
	}
	growth, slower := float64(records[1])/float64(records[0]), max(ratio(verify[1].elapsed, verify[0].elapsed), ratio(list[1].elapsed, list[0].elapsed))
	sayf("%.1f times the records take at most %.1f times as long %s", growth, slower,
		reach("in proportion, 5 million in 200 MB", slower <= 1.25*growth && records[1] >= 5_000_000 && max(verify[1].megabytes, list[1].megabytes) < 200))

	config, began := must(desk.Load(desk.Source{File: b.path("desk.toml"), Purpose: desk.ToSimulate})).Config, time.Now()
	check(must(engine.Open(journal.Dir(b.path("day", "journal")), config, engine.Options{})).Close())
	sayf("recovering from that journal: %.2f s", time.Since(began).Seconds())
}

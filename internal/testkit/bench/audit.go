package main

import (
	"fmt"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

func (b *bench) audit() {
	const busy = "quoting = { mode = \"near\", tolerance = 0, min_spread = 0, distance = 0.3, skew = 0 }\n"
	var verify, list [2]cost
	var records [2]int
	for i, events := range []int{330_000, 3_300_000} {
		b.generate(events/3000, events)
		b.play(busy, "--fault", "feed-silent@08:00:00+1s") // a run that can fail keeps files as a daemon does
		verify[i] = b.quotekeeper("audit", "verify", "day")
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

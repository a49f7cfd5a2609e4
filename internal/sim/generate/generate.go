// Package generate makes up a trading day from a seed. Nothing in it is market data.
package generate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"sort"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// DefaultDate is an ordinary trading day.
var DefaultDate = market.NewDate(2026, time.March, 10)

// The bounds on a day.
const (
	MaxSecurities = 200_000
	MaxDrop       = 50 * market.Point
)

// Options describe a day.
type Options struct {
	Seed       uint64
	Date       market.Date
	Rules      *rulebook.Rulebook
	Securities []market.Security
	// Events is about how many rows the tape has. Each symbol adds three.
	Events int
	// Drop, if set, is how far the whole market falls at 11:00.
	Drop market.Percent
	// Halt has the whole market halt at 11:00 instead. Any drop comes in the halt.
	Halt bool
	// Volatile has every stock range as widely as a small cap in the news.
	Volatile bool
}

// Tape is a generated day, made as it is read.
type Tape struct {
	rules  *rulebook.Rulebook
	day    rulebook.Day
	random *rand.Rand
	stocks []stock
	// activity is the running total of the stocks' weights.
	activity []int64

	cues         []cue // scripted moments, in time order
	events, made int
	pending      []market.Event
	taken        int
	now          market.Time
}

type cue struct {
	at   market.Time
	play func()
}

// New starts a day. It has an opening, a burst after it, a jump, a pause and,
// given a Tier 2 security, a stock that crosses a dollar.
func New(o Options) *Tape {
	t := &Tape{rules: o.Rules, day: o.Rules.Day(o.Date), random: rand.New(rand.NewPCG(o.Seed, 0)), events: o.Events}
	var total int64
	weights := make([]int64, len(o.Securities))
	for i, rank := range t.random.Perm(len(weights)) {
		weights[i] = 1_000_000 / int64(rank+3) // a few symbols make most of the traffic
		total += weights[i]
		t.activity = append(t.activity, total)
	}
	for i, security := range o.Securities {
		t.stocks = append(t.stocks, t.newStock(security, int64(o.Events)*weights[i]/total, o.Volatile))
	}
	t.script()
	if eleven := o.Date.At(market.Clock(11, 0)); o.Halt {
		t.at(eleven, func() { t.haltAll(o.Drop) })
	} else if o.Drop > 0 {
		t.at(eleven, func() { t.drop(o.Drop) })
	}
	return t
}

// Next implements the simulator's Tape.
func (t *Tape) Next(e *market.Event) error {
	for t.taken == len(t.pending) {
		t.pending, t.taken = t.pending[:0], 0
		if !t.step() {
			return io.EOF
		}
	}
	*e = t.pending[t.taken]
	t.taken++
	return nil
}

// Save writes the whole day to a file.
func (t *Tape) Save(ctx context.Context, path string) error {
	file, err := textfile.Create(path)
	if err != nil {
		return err
	}
	tape := feed.NewTapeWriter(file)
	for e := new(market.Event); err == nil && t.Next(e) == nil; {
		err = cmp.Or(tape.Write(e), ctx.Err())
	}
	return errors.Join(err, tape.Flush(), file.Close())
}

func (t *Tape) step() bool {
	at, more := t.day.Close, t.made < t.events && len(t.stocks) > 0
	if more {
		at = t.timeOf(t.made)
	}
	switch {
	case len(t.cues) > 0 && t.cues[0].at < t.day.Close && t.cues[0].at <= at:
		next := t.cues[0]
		t.now, t.cues = next.at, t.cues[1:]
		next.play()
	case more:
		t.now = at
		t.made++
		draw := t.random.Int64N(t.activity[len(t.activity)-1])
		i, _ := slices.BinarySearch(t.activity, draw+1)
		t.tick(&t.stocks[i])
	default:
		return false
	}
	return true
}

// timeOf puts a tenth of the day's events in its first five minutes.
func (t *Tape) timeOf(n int) market.Time {
	start, end := t.day.Open.Add(time.Second), t.day.Open.Add(5*time.Minute)
	count := t.events / 10
	if n >= count {
		start, end, n, count = end, t.day.Close, n-count, t.events-count
	}
	return start.Add((end.Sub(start) / time.Duration(count) * time.Duration(n)).Truncate(time.Microsecond))
}

func (t *Tape) at(when market.Time, play func()) {
	i := sort.Search(len(t.cues), func(i int) bool { return t.cues[i].at > when })
	t.cues = slices.Insert(t.cues, i, cue{when, play})
}

func (t *Tape) emit(s *stock, e market.Event) {
	e.Time, e.Symbol = t.now, s.Symbol
	t.pending = append(t.pending, e)
}

// Securities makes up n securities, one in six of them Tier 1.
func Securities(n int) []market.Security {
	securities := make([]market.Security, n)
	for i := range securities {
		name := []byte("GAAAA")
		for place, rest := len(name)-1, i; rest > 0 && place > 0; place, rest = place-1, rest/26 {
			name[place] += byte(rest % 26)
		}
		securities[i] = market.Security{Symbol: market.Symbol(name), Tier: market.Tier2, Listing: market.Exchange("QNQPA"[i%5]), RoundLot: 100}
		if i%6 == 0 {
			securities[i].Tier = market.Tier1
		}
	}
	return securities
}

// SaveSecurities writes a symbols file.
func SaveSecurities(path string, securities []market.Security) error {
	text := []byte("symbol,tier,listing,round_lot\n")
	for _, s := range securities {
		text = fmt.Appendf(text, "%s,%d,%s,%d\n", s.Symbol, s.Tier, s.Listing, s.RoundLot)
	}
	return os.WriteFile(path, text, 0o644)
}

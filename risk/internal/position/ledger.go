package position

import (
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// clockError is how far a venue's time for a trade may be behind the desk's clock. Some give only whole seconds.
const clockError = time.Second

// Ledger holds every security's entries. The zero value is empty.
type Ledger struct {
	// Actions are those that have been applied. Change them with [Ledger.Apply].
	Actions   security.Directory
	histories map[market.Symbol]history
	// horizon is the last day whose entries have been summed for good. An action on or before it is too late to apply.
	horizon market.Date
}

// history is what has happened under one ticker, whichever security had it.
type history struct {
	Carried Figure  `json:"carried,omitzero"`
	Entries []entry `json:"entries,omitempty"`
}

func (l *Ledger) edit(ticker market.Symbol, change func([]entry) []entry) {
	if l.histories == nil {
		l.histories = map[market.Symbol]history{}
	}
	h := l.histories[ticker]
	h.Entries = change(h.Entries)
	l.histories[ticker] = h
}

// after returns the place for an entry at that time, behind any others there.
func after(entries []entry, at market.Time) int {
	i := len(entries)
	for i > 0 && entries[i-1].At > at {
		i--
	}
	return i
}

func (l *Ledger) insert(ticker market.Symbol, e entry) {
	l.edit(ticker, func(entries []entry) []entry {
		i := after(entries, e.At)
		if e.Kind == traded && i > 0 && entries[i-1].sums(&e) {
			entries[i-1].Shares += e.Shares
			return entries
		}
		return slices.Insert(entries, i, e)
	})
}

func (l *Ledger) remove(ticker market.Symbol, gone func(entry) bool) {
	l.edit(ticker, func(entries []entry) []entry { return slices.DeleteFunc(entries, gone) })
}

// Latest returns now, or if the clock has stepped back, the time of a ticker's last entry.
func (l *Ledger) Latest(ticker market.Symbol, now market.Time) market.Time {
	if entries := l.histories[ticker].Entries; len(entries) > 0 {
		return max(now, entries[len(entries)-1].At)
	}
	return now
}

// Post enters a trade that happened on that day.
func (l *Ledger) Post(t Trade, day market.Date) {
	e := entry{Kind: traded, At: t.At, Day: day, Shares: t.Side.Signed(t.Shares), Evening: t.Evening}
	if t.Day < day {
		e.Of = t.Name
	}
	name := security.Name{Ticker: l.Actions.TickerOn(t.Name, day), Day: day}
	var unsure market.Side
	var statedAt market.Time
	for _, s := range l.histories[name.Ticker].Entries {
		switch {
		case s.Kind != stated:
		case e.At >= s.Through:
			e.At, statedAt, unsure = max(e.At, s.At), s.At, 0
			if t.From != 0 && t.From < s.Through {
				unsure = t.Side.Opposite() // it counts, though the statement may have had it
			}
		case e.At >= s.Through.Add(-clockError):
			statedAt, unsure = s.At, t.Side
		}
	}
	l.insert(name.Ticker, e)
	if unsure != 0 {
		l.Doubt(name, statedAt, cause.Untimed, unsure, t.Shares)
	}
}

// Doubt says that shares may have traded on a side, at a time, besides those posted. Negative
// shares take back part of an earlier such doubt. A cause that has no bound needs neither.
func (l *Ledger) Doubt(name security.Name, at market.Time, why cause.Set, side market.Side, shares market.Shares) {
	l.edit(name.Ticker, func(entries []entry) []entry {
		place := after(entries, at)
		for i := place - 1; i >= 0 && entries[i].Day == name.Day && entries[i].Kind != stated; i-- {
			e := &entries[i]
			if e.Kind != doubted || e.Cause != why || e.Side != side {
				continue
			}
			if e.Shares += shares; e.Shares <= 0 && side != 0 {
				return slices.Delete(entries, i, i+1)
			}
			return entries
		}
		if shares < 0 {
			return entries
		}
		return slices.Insert(entries, place, entry{Kind: doubted, At: at, Day: name.Day, Cause: why, Side: side, Shares: shares})
	})
}

// Dismiss ends those of a day's doubts that have one of the causes.
func (l *Ledger) Dismiss(name security.Name, why cause.Set) {
	l.remove(name.Ticker, func(e entry) bool { return e.Kind == doubted && e.Day == name.Day && e.Cause.Has(why) })
}

// State takes a person's word on the position at a time. It includes all that has been posted, and late news from before through.
func (l *Ledger) State(name security.Name, shares market.Shares, at, through market.Time) {
	if file := l.find(name, filed); file != nil {
		file.Overruled = true
	}
	l.insert(name.Ticker, entry{Kind: stated, At: l.Latest(name.Ticker, at), Day: name.Day, Shares: shares, Through: through})
}

func (l *Ledger) find(name security.Name, k kind) *entry {
	entries := l.histories[name.Ticker].Entries
	if i := slices.IndexFunc(entries, func(e entry) bool { return e.Kind == k && e.Day == name.Day }); i >= 0 {
		return &entries[i]
	}
	return nil
}

// open puts an entry at the start of a day, in place of any of its kind. An accepted opening comes before the file that is compared with it.
func (l *Ledger) open(name security.Name, e entry) {
	e.At, e.Day = name.Day.At(0), name.Day
	l.remove(name.Ticker, func(old entry) bool { return old.Kind == e.Kind && old.Day == e.Day })
	l.edit(name.Ticker, func(entries []entry) []entry {
		i := after(entries, e.At-1)
		if i < len(entries) && entries[i].Kind == accepted && entries[i].Day == e.Day {
			i++
		}
		return slices.Insert(entries, i, e)
	})
}

// File enters what the positions file gives for the start of a day.
func (l *Ledger) File(name security.Name, shares market.Shares, weight Weight) {
	e := entry{Kind: filed, Shares: shares, Weight: weight}
	switch old := l.find(name, filed); {
	case old == nil:
	case old.Shares == shares:
		e.Weight, e.Overruled = max(weight, old.Weight), old.Overruled
	case old.Weight == Settles && weight != Settles:
		l.Open(name, old.Shares) // what it settled stays settled
	default:
		e.Weight = max(weight, old.Weight)
	}
	if weight == Settles {
		l.moveGapBefore(name)
	}
	l.open(name, e)
}

// moveGapBefore dates a gap at the open to the night in which it arose, so that the day's file can settle it.
func (l *Ledger) moveGapBefore(name security.Name) {
	if f := l.Figure(name); f.Today.Causes.Has(cause.OpeningGap) {
		l.Dismiss(name, cause.OpeningGap)
		l.Doubt(l.eve(name), name.Day.At(0)-1, cause.OpeningGap, 0, 0)
	}
}

func (l *Ledger) eve(name security.Name) security.Name {
	return security.Name{Ticker: l.Actions.Before(name, name.Day-1), Day: name.Day - 1}
}

// Backdate takes a day's opening for an earlier day's, since which anything may have traded.
func (l *Ledger) Backdate(name security.Name) {
	eve, shares := l.eve(name), l.AtStart(name)
	l.remove(name.Ticker, func(e entry) bool { return e.Kind == accepted && e.Day == name.Day })
	l.Open(eve, shares)
	l.Doubt(eve, name.Day.At(0)-1, cause.OldFile, 0, 0)
}

// Filed returns the file's figure for a day and its weight, if one has been entered.
func (l *Ledger) Filed(name security.Name) (shares market.Shares, weight Weight, ok bool) {
	if e := l.find(name, filed); e != nil {
		return e.Shares, e.Weight, true
	}
	return 0, Compared, false
}

// Open takes a figure for the start of a day, whatever went before.
func (l *Ledger) Open(name security.Name, shares market.Shares) {
	l.open(name, entry{Kind: accepted, Shares: shares})
}

// Accept takes a person's word that the day's file is right, and that no trade since is missing.
func (l *Ledger) Accept(name security.Name) {
	f := l.Figure(name)
	shares, _, ok := l.Filed(name)
	if !ok {
		shares = l.AtStart(name)
	}
	l.remove(name.Ticker, func(e entry) bool {
		return e.Day == name.Day && (e.Kind == doubted || e.Kind == filed || e.Kind == stated && f.FileGap != 0)
	})
	l.Open(name, shares)
}

// AtStart returns the position before anything happened on a day, and before its file was compared.
func (l *Ledger) AtStart(name security.Name) market.Shares {
	h := l.histories[name.Ticker]
	until := slices.IndexFunc(h.Entries, func(e entry) bool { return e.Day >= name.Day && e.Kind != accepted })
	if until < 0 {
		until = len(h.Entries)
	}
	return l.figure(name, history{h.Carried, h.Entries[:until]}).Shares
}

// Apply puts an action in place of any for the same ticker and date.
func (l *Ledger) Apply(a security.Action) {
	old, _ := l.Actions.On(a.Symbol, a.Date)
	if l.Actions.Put(a); old.NewSymbol == a.NewSymbol {
		return
	}
	// An amendment is filed under the ticker of its own day, which may now be another.
	for _, ticker := range l.Tickers() {
		misfiled := func(e entry) bool { return e.Of.Ticker != "" && l.Actions.TickerOn(e.Of, e.Day) != ticker }
		for _, e := range slices.Clone(l.histories[ticker].Entries) {
			if misfiled(e) {
				l.insert(l.Actions.TickerOn(e.Of, e.Day), e)
			}
		}
		l.remove(ticker, misfiled)
	}
}

// Knows reports whether a ticker has any history.
func (l *Ledger) Knows(ticker market.Symbol) bool {
	_, known := l.histories[ticker]
	return known
}

// Tickers returns those that have a history or an action, in order.
func (l *Ledger) Tickers() []market.Symbol {
	tickers := slices.Collect(maps.Keys(l.histories))
	for _, a := range l.Actions.All() {
		tickers = append(tickers, a.Symbol, a.Becomes())
	}
	slices.Sort(tickers)
	return slices.Compact(tickers)
}

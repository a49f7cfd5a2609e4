package sim

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Fault is how a side fails Rule 11.21(d).
type Fault uint8

// The faults, after none.
const (
	covered Fault = iota
	NoRoundLot
	EnteredOutside
	BeyondLimit
	numFaults
)

func (f Fault) String() string {
	return [...]string{"covered", "no round lot displayed", "entered outside the Designated Percentage", "beyond the Defined Limit"}[f]
}

// Score is a member's record in one security, both sides together.
type Score struct {
	Symbol market.Symbol
	// Owed, Uncovered and AtBest are summed over the two sides.
	Owed, Uncovered, AtBest time.Duration
	LongestBreach           time.Duration
	Breaches, Violations    int
	// Faults counts breaches by how they began.
	Faults   [numFaults]int
	Fills    int
	Position market.Shares // from today's fills alone
	Cash     market.Money
	// Start is the prior close, or else the first sale.
	Start, FirstSale, LastSale market.Price
	// DataAt is the tape's first price or halt, if it came before the close. Waited is the scored time before it.
	DataAt market.Time
	Waited time.Duration
	// Idle is the scored time after the tape's last event, in any symbol.
	Idle time.Duration
}

// watch follows one member in one security.
type watch struct {
	sides   [2]sideWatch
	entered *enteredQuotes
	score   Score
}

// standing is how a side stands against the obligation.
type standing struct {
	owed, atBest bool
	fault        Fault
}

type sideWatch struct {
	standing
	since, breachSince market.Time
	breachFault        Fault
}

func (w *watch) trade(side market.Side, price market.Price, shares market.Shares) {
	w.score.Position += side.Signed(shares)
	w.score.Cash -= price.Times(side.Signed(shares))
}

// ScoreFrom starts surveillance at t, for a day joined part-way through.
func (x *Exchange) ScoreFrom(t market.Time) { x.scoredFrom = t }

func (x *Exchange) surveil(b *book) {
	for member := range b.watches {
		w := &b.watches[member]
		if w.entered != nil {
			x.refresh(b, w.entered)
		}
		for i, side := range [...]market.Side{market.Buy, market.Sell} {
			if now := x.standing(b, member, side); now != w.sides[i].standing {
				x.turn(&w.sides[i], &w.score, now)
			}
		}
	}
}

func (x *Exchange) standing(b *book, member int, side market.Side) standing {
	reference := b.reference(side)
	if reference == 0 {
		return standing{}
	}
	band := x.band(b, reference)
	result, met := standing{owed: true, fault: NoRoundLot}, false
	for _, o := range b.sides[sideIndex(side)] {
		if o.port.member.index != member || o.price == 0 {
			continue
		}
		gap := int64(side.Signed(market.Shares(reference-o.price))) * int64(market.Whole)
		within := func(limit market.Percent) bool { return !b.priceTest || gap <= int64(limit)*int64(reference) }
		o.enteredInside = o.enteredInside || o.Type == market.Peg || within(band.DesignatedPercentage)
		switch {
		case o.leaves < b.security.RoundLot:
		case !o.enteredInside:
			result.fault = EnteredOutside
		case !within(band.DefinedLimit):
			result.fault = BeyondLimit
		default:
			met, result.atBest = true, result.atBest || gap <= 0
		}
	}
	if !x.trading(b) {
		return standing{}
	}
	if met {
		result.fault = covered
	}
	return result
}

func (x *Exchange) band(b *book, reference market.Price) rulebook.Band {
	bands, now := &x.rules.Bands, x.now.Market
	if b.security.Tier != market.Tier1 {
		if reference < market.Dollar {
			return bands.Tier2UnderDollar
		}
		return bands.Tier2
	}
	if now < x.day.TightFrom || now >= x.day.TightUntil {
		return bands.Tier1
	}
	return bands.Tier1Tight
}

// turn closes the books on a side's old standing, and starts the new one.
func (x *Exchange) turn(s *sideWatch, score *Score, next standing) {
	now := max(x.now.Market, x.scoredFrom)
	since := max(s.since, x.scoredFrom)
	if s.owed {
		score.Owed += now.Sub(since)
	}
	if s.atBest {
		score.AtBest += now.Sub(since)
	}
	switch {
	case s.fault == covered && next.fault != covered:
		s.breachSince, s.breachFault = now, next.fault
	case s.fault != covered && next.fault == covered && now > s.breachSince:
		length := now.Sub(s.breachSince)
		score.Breaches++
		score.Faults[s.breachFault]++
		score.Uncovered += length
		score.LongestBreach = max(score.LongestBreach, length)
		if length > time.Duration(x.rules.Grace) {
			score.Violations++
		}
	}
	s.standing, s.since = next, now
}

// Scores returns the member's record so far in each security.
func (m *Member) Scores() []Score {
	x := m.exchange
	scores := make([]Score, len(x.books))
	for i, b := range x.books {
		w := b.watches[m.index]
		x.turn(&w.sides[0], &w.score, standing{})
		x.turn(&w.sides[1], &w.score, standing{})
		w.score.Symbol, w.score.Start, w.score.LastSale = b.security.Symbol, cmp.Or(b.prevClose, b.firstSale), b.lastSale
		w.score.FirstSale = b.firstSale
		from, until := max(x.day.Open, x.scoredFrom), min(x.now.Market, x.day.Close)
		if b.dataAt < until {
			w.score.DataAt = b.dataAt
		}
		w.score.Waited, w.score.Idle = max(cmp.Or(w.score.DataAt, until).Sub(from), 0), max(until.Sub(max(x.heardAt, from)), 0)
		scores[i] = w.score
	}
	return scores
}

// Add folds another score's times and counts into s.
func (s *Score) Add(other *Score) {
	s.Owed += other.Owed
	s.Uncovered += other.Uncovered
	s.AtBest += other.AtBest
	s.LongestBreach = max(s.LongestBreach, other.LongestBreach)
	s.Breaches += other.Breaches
	s.Violations += other.Violations
	s.Fills += other.Fills
	for fault, n := range other.Faults {
		s.Faults[fault] += n
	}
}

package risk

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// terms is the policy as it bears on one security on one day. With an order's
// facts, it is all that a verdict depends on.
type terms struct {
	policy   *Policy
	day      *rulebook.Day
	security market.Security
	limits   SymbolLimits

	registered, restricted, utpConflict bool

	easyToBorrow, threshold, preBorrow, circuitBreaker, staleBreakers bool
	// locates are today's, in the order in which they are drawn on.
	locates []LocateEntry
	located market.Shares
}

// SetPolicy replaces the policy. The caller should then [Gate.Recheck] what rests.
func (g *Gate) SetPolicy(policy *Policy) {
	g.policy, g.lossSeen = policy, -1 // look at the loss afresh
	for _, b := range g.books {
		b.terms = g.blankTerms(b.Symbol())
	}
	for _, security := range policy.Securities {
		t := &g.open(security.Symbol).terms
		standing, special := policy.Standings[security.Symbol]
		t.security, t.limits = security, policy.Limits.of(&security)
		t.registered = !special || standing.InForce(g.day.Date)
		t.utpConflict = standing.UTPDerivative && (standing.MarketsElsewhere || !standing.AccountsReported)
	}
	for _, symbol := range policy.Restricted {
		g.termsOf(symbol).restricted = true
	}
	g.setShortSaleTerms(&policy.ShortSales)
	for _, b := range g.books {
		b.measured = policy.ShortSales.BonaFide != nil
		b.recount()
	}
}

func (g *Gate) blankTerms(symbol market.Symbol) terms {
	return terms{policy: g.policy, day: &g.day, security: market.Security{Symbol: symbol}}
}

// termsOf returns terms that nothing reads for a symbol with no book.
func (g *Gate) termsOf(symbol market.Symbol) *terms {
	if b := g.Book(symbol); b != nil {
		return &b.terms
	}
	return &terms{}
}

func (g *Gate) setShortSaleTerms(s *ShortSales) {
	today := g.day.Date
	stale := func(listed market.Date) bool { return listed != 0 && g.rules.NextTradingDay(listed) < today }
	staleThreshold := func(listed market.Date) bool { return listed != 0 && g.rules.AddSettlementDays(listed, 1) < today }
	if g.firstEdition() {
		staleThreshold = stale
	}
	staleThresholds := staleByMarket(staleThreshold, s.ThresholdDates, s.ThresholdDate)
	staleBreakers := staleByMarket(stale, s.CircuitBreakersDates, s.CircuitBreakersDate)
	for _, b := range g.books {
		listing := b.terms.security.Listing
		b.terms.threshold, b.terms.staleBreakers = staleThresholds(listing), staleBreakers(listing)
		triggered, listed := s.CircuitBreakers[b.Symbol()]
		if b.terms.circuitBreaker = listed && triggered <= today && !stale(triggered); listed && triggered == today {
			b.restrict(b.restriction.with(Restriction{Through: g.tomorrow, Firm: true})) // tomorrow's list need not repeat it
		}
	}
	for _, symbol := range s.EasyToBorrow {
		g.termsOf(symbol).easyToBorrow = true
	}
	for _, symbol := range s.Threshold {
		g.termsOf(symbol).threshold = true
	}
	for _, fail := range s.Fails {
		t := g.termsOf(fail.Symbol)
		t.preBorrow = t.preBorrow || today >= fail.PreBorrowFrom(g.rules, t.threshold)
	}
	for _, locate := range s.Locates {
		if t := g.termsOf(locate.Symbol); locate.Date == today && (locate.PreBorrow || !t.preBorrow) {
			t.locates, t.located = append(slices.Clip(t.locates), locate), min(t.located+locate.Shares, market.MaxShares)
		}
	}
}

// staleByMarket judges each listing market's list once, since the calendar is slow.
func staleByMarket(stale func(market.Date) bool, dates map[market.Exchange]market.Date, other market.Date) func(market.Exchange) bool {
	judged, otherIsStale := make(map[market.Exchange]bool, len(dates)), stale(other)
	for listing, date := range dates {
		judged[listing] = stale(date)
	}
	return func(listing market.Exchange) bool {
		if isStale, dated := judged[listing]; dated {
			return isStale
		}
		return otherIsStale
	}
}

// PreBorrowFrom returns the day from which the fail, if still open, makes every
// short sale need a pre-borrow: its close-out date under Rule 204, or in a
// threshold security the day after it has stood 13 settlement days, if sooner.
func (f Fail) PreBorrowFrom(rules *rulebook.Rulebook, threshold bool) market.Date {
	const settlement, usual, extended, thresholdDays = 1, 1, 3, 13
	grace := usual
	if f.Extended {
		grace = extended
	}
	closeOut := cmp.Or(f.CloseOut, rules.AddSettlementDays(f.TradeDate, settlement+grace))
	if threshold {
		return min(closeOut, rules.AddSettlementDays(f.TradeDate, settlement+thresholdDays))
	}
	return closeOut
}

// displayed is where an order would show. The exchange prices a peg at the
// Designated Percentage.
func (t *terms) displayed(f *Facts) market.Price {
	if f.Type != market.Peg {
		return f.Price
	}
	reference := cmp.Or(f.Market.Reference(f.Side), f.Market.PrevClose)
	return reference.Away(f.Side, t.day.Band(t.security.Tier, reference, f.Time).DesignatedPercentage)
}

// worstPrice is what each open share counts for: the limit, but for a sell peg,
// which has no ceiling, its price and a margin.
func (t *terms) worstPrice(f *Facts) market.Price {
	if f.Type != market.Peg || f.Side == market.Buy {
		return f.Price
	}
	return t.withMargin(max(t.displayed(f), f.Price))
}

func (t *terms) withMargin(sellPeg market.Price) market.Price {
	return min(min(sellPeg, market.MaxPrice).Away(market.Sell, t.policy.Limits.SellPegMargin), market.MaxPrice)
}

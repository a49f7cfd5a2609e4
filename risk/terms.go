package risk

import (
	"cmp"
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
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

	easyToBorrow, threshold, preBorrow bool
	// circuitBreaker says that the published list names it, and breakerInDoubt that it may: the list is stale, or its ticker has changed hands.
	circuitBreaker, breakerInDoubt bool
	// locates are today's, in the order in which they are drawn on.
	locates []LocateEntry
	located market.Shares
}

// SetPolicy replaces the policy. The caller should then [Gate.Recheck] what rests.
func (g *Gate) SetPolicy(policy *Policy) {
	g.policy, g.lossSeen = policy, -1 // look at the loss afresh
	for _, listed := range policy.Securities {
		if b := g.open(listed.Symbol); b.terms.security.RoundLot == 0 {
			b.joinedAt = g.now.Market
		}
	}
	for _, b := range g.books {
		b.terms = g.blankTerms(b.Symbol())
	}
	for _, listed := range policy.Securities {
		t := &g.open(listed.Symbol).terms
		standing, special := policy.Standings[listed.Symbol]
		t.security, t.limits = listed, policy.Limits.of(&listed)
		t.registered = !special || standing.InForce(g.day.Date)
		t.utpConflict = standing.UTPDerivative && (standing.MarketsElsewhere || !standing.AccountsReported)
	}
	g.lists = security.Lists{Directory: &security.Directory{}, Today: g.day.Date, Quoted: g.quotes}
	if g.edition.followsTickers() {
		g.lists.Directory = g.listedActions()
	}
	for _, listed := range policy.Restricted {
		for _, symbol := range g.lists.Denied(listed, 0) {
			g.termsOf(symbol).restricted = true
		}
	}
	g.setShortSaleTerms(&policy.ShortSales)
	for _, b := range g.books {
		b.measured = policy.ShortSales.BonaFide != nil
		b.recount()
	}
}

func (g *Gate) quotes(symbol market.Symbol) bool { return g.termsOf(symbol).registered }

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
	staleThreshold := func(listed market.Date) bool {
		return listed != 0 && g.edition.thresholdListDue(g.rules, listed) < today
	}
	staleThresholds := staleByMarket(staleThreshold, s.ThresholdDates, s.ThresholdDate)
	staleBreakers := staleByMarket(stale, s.CircuitBreakersDates, s.CircuitBreakersDate)
	for _, b := range g.books {
		listing := b.terms.security.Listing
		b.terms.threshold, b.terms.breakerInDoubt = staleThresholds(listing), staleBreakers(listing)
	}
	for _, listed := range slices.Sorted(maps.Keys(s.CircuitBreakers)) {
		if triggered := s.CircuitBreakers[listed]; triggered <= today && !stale(triggered) {
			g.takeBreaker(listed, triggered)
		}
	}
	for _, listed := range s.Threshold {
		for _, symbol := range g.lists.Denied(listed, g.lastTradingDay-1) {
			g.termsOf(symbol).threshold = true
		}
	}
	for _, fail := range s.Fails {
		for _, symbol := range g.lists.Denied(fail.Symbol, fail.TradeDate) {
			t := g.termsOf(symbol)
			t.preBorrow = t.preBorrow || today >= fail.PreBorrowFrom(g.rules, t.threshold)
		}
	}
	g.setBorrows(s)
}

// takeBreaker earns the exemption only for a ticker that can mean one security.
func (g *Gate) takeBreaker(listed market.Symbol, triggered market.Date) {
	meanings := slices.DeleteFunc(g.lists.Denied(listed, triggered), func(symbol market.Symbol) bool { return g.Book(symbol) == nil })
	for _, symbol := range meanings {
		b := g.Book(symbol)
		if len(meanings) > 1 {
			b.terms.breakerInDoubt = true
			continue
		}
		b.terms.circuitBreaker = true
		if triggered == g.day.Date {
			b.restrict(b.restriction.with(Restriction{Through: g.tomorrow, Firm: true})) // tomorrow's list need not repeat it
		}
	}
}

func (g *Gate) setBorrows(s *ShortSales) {
	made := g.lastTradingDay
	if s.EasyToBorrowAt != 0 {
		made = s.EasyToBorrowAt.Date()
	}
	for _, symbol := range g.lists.Granted(s.EasyToBorrow, made) {
		g.termsOf(symbol).easyToBorrow = true
	}
	for _, locate := range s.Locates {
		t := g.termsOf(g.lists.Current(locate.Symbol))
		if locate.Date == g.day.Date && (locate.PreBorrow || !t.preBorrow) {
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

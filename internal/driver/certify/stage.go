package certify

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// No check is relaxed for a certification. The gate is given a made-up day on
// which each order is right, and the journal says what was made up.

const (
	// venueKind keeps a desk from taking this journal for its own, and the reverse.
	venueKind   = "certify"
	locatedLots = 10
)

// makeConfig keeps the desk's limits, registrations and restricted list.
func (r *run) makeConfig() {
	policy := r.Desk.Config.Policy
	r.security = market.Security{Symbol: r.Symbol, Tier: market.Tier2, Listing: 'Z', RoundLot: 100, AverageVolume: 10_000_000}
	if i := slices.IndexFunc(policy.Securities, func(s market.Security) bool { return s.Symbol == r.Symbol }); i >= 0 {
		r.security = policy.Securities[i]
	}
	policy.Securities, policy.Ports = []market.Security{r.security}, 1
	policy.DropCopies, policy.CorporateActions = nil, nil // the position is made up, so nothing may doubt or change it
	policy.ShortSales = risk.ShortSales{
		Locates:     []risk.LocateEntry{{Symbol: r.Symbol, Shares: locatedLots * r.security.RoundLot, Source: r.lender(), Date: r.day.Date}},
		ShortExempt: true,
	}
	r.config = &agent.Config{Rulebook: r.Desk.Config.Rulebook, Policy: policy, Quoting: r.Desk.Config.Quoting}
}

// lender prefers one that the desk's own orders would name in tag 5700.
func (r *run) lender() string {
	for _, locate := range r.Desk.Config.Policy.ShortSales.Locates {
		if r.portConfig.Dialect.LenderCode(locate.Source) != "" {
			return locate.Source
		}
	}
	var first string
	for name, code := range r.Desk.Venue.LenderCodes {
		if fixsetup.IsLenderCode(code) {
			first = min(cmp.Or(first, name), name)
		}
	}
	return cmp.Or(first, "TEST")
}

func (r *run) startDay(day journal.Day) error {
	lot := r.security.RoundLot
	r.engine.Declare(
		fmt.Sprintf("a certification at a %s venue, begun at %s by the wall clock", r.Desk.Venue.Kind, market.TimeOf(r.Wall).Eastern().Format(time.RFC3339)),
		fmt.Sprintf("made up for it: the market time, a market in %s at %s, a registration in it, a position of %d, a locate of %d, "+
			"and for the short exempt sale, a Rule 201 restriction and the firm's leave to mark so", r.Symbol, r.Price, lot, locatedLots*lot))
	// The agent's clock stays before the open, so it records no breach: a certification owes no quote.
	early := market.Now{Market: day.Date.At(market.Clock(9, 0)), Elapsed: r.now().Elapsed}
	_, err := r.engine.StartDay(engine.Morning{
		Day: day, Venue: venueKind, Config: r.config, TrustPositions: true,
		Positions: engine.PositionsFile{Rows: []risk.Holding{risk.Opening(r.Symbol, lot, r.Price)}},
	}, early)
	if err != nil {
		return err
	}
	r.engine.SetClock(r.now())
	r.gate().SetFeedLive(true)
	r.observe(market.Event{Kind: market.PrevClose, Price: r.Price})
	r.observe(market.Event{Kind: market.Trade, Price: r.Price, Size: lot})
	r.observe(market.Event{Kind: market.SSROff})
	return r.liftStops()
}

// liftStops keeps what a venue did to an earlier run from stopping this one.
func (r *run) liftStops() error {
	for _, symbol := range []market.Symbol{"", r.Symbol} {
		if r.gate().Book(r.Symbol).Stopped() == (risk.Stop{}) {
			break
		}
		if err := r.engine.Control(journal.Control{Action: journal.Resume, Symbol: symbol, Operator: "certify", Reason: "a new certification starts"}); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) observe(e market.Event) {
	e.Symbol, e.Time = r.Symbol, r.now().Market
	r.gate().Book(r.Symbol).Observe(&e)
}

// limit returns a new order for a round lot, that many points behind the made-up market.
func (r *run) limit(side market.Side, points market.Percent) market.Order {
	return market.Order{
		Action: market.New, Symbol: r.Symbol, Side: side, Type: market.Limit, Quantity: r.security.RoundLot, Account: r.config.Policy.Firm.Account,
		Price: rulebook.AwayFromMarket(&r.security, side, r.Price.Away(side, points*market.Point)),
	}
}

// shortSale returns the smallest sale that the position, less what is offered already, does not cover.
func (r *run) shortSale(points market.Percent) market.Order {
	order := r.limit(market.Sell, points)
	for book := r.gate().Book(r.Symbol); ; order.Quantity += r.security.RoundLot {
		if order.Side = book.MarkSale(order.Quantity, ""); order.Side.IsShort() {
			return order
		}
	}
}

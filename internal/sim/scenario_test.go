package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk/portsetup"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/testkit/transcript"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// TestScenarios plays testdata/ on an exchange with ACME in Tier 1, TINY in
// Tier 2, and three members. A hears of everything, QUIET has the default port,
// and every fill of UNLUCKY's is busted or corrected. An order is written
//
//	MEMBER ACTION ID SIDE SHARES SYMBOL PRICE [peg|market] [post] [only] [ioc] [no-last-sale] [of ID]
func TestScenarios(t *testing.T) {
	transcript.Run(t, "testdata/*.txt", func(t *testing.T) transcript.Step {
		rules, err := rulebook.Builtin("edgx-2012")
		if err != nil {
			t.Fatal(err)
		}
		f := &floor{t: t, rules: rules, ports: map[string]*sim.Port{}, members: map[string]*sim.Member{}}
		f.exchange = sim.New(rules, date, []market.Security{{Symbol: "ACME", Tier: 1, Listing: 'N', RoundLot: 100}, {Symbol: "TINY", Tier: 2, Listing: 'Q', RoundLot: 100}}, "")
		f.join("A", portsetup.Options{ReportReprices: true})
		f.join("QUIET", portsetup.Options{CancelOnDisconnect: true})
		f.join("UNLUCKY", portsetup.Options{AmendEvery: 1, ReportAmendments: true})
		return f.step
	})
}

var date = market.NewDate(2026, time.March, 10)

type floor struct {
	t        *testing.T
	rules    *rulebook.Rulebook
	exchange *sim.Exchange
	members  map[string]*sim.Member
	ports    map[string]*sim.Port
	said     []string
}

func (f *floor) join(name string, options portsetup.Options) {
	f.members[name] = f.exchange.Join(name)
	f.ports[name] = f.members[name].Open(options, func(r *sim.Report) {
		detail := r.Text
		switch r.Kind {
		case market.Accepted, market.Replaced, market.Repriced:
			detail = fmt.Sprintf("%d at %s", r.Leaves, r.Price)
		case market.Filled, market.Busted, market.Corrected:
			detail = fmt.Sprintf("%d at %s", r.LastShares, r.LastPrice)
		default:
		}
		f.said = append(f.said, fmt.Sprint(name, " ", r.Kind, " ", r.ID, " ", detail))
	})
}

func (f *floor) step(words []string) []string {
	f.said = nil
	now := date.At(transcript.Parse[market.TimeOfDay](f.t, words[0]))
	f.exchange.Advance(market.Now{Market: now, Elapsed: now.Sub(date.At(0))})
	e, isEvent := transcript.Event(f.t, words[1:])
	switch words = words[1:]; {
	case isEvent:
		e.Time = now
		f.exchange.Market(&e)
	case words[0] == "wait":
	case words[0] == "allow":
		f.rules.ExchangeQuotes = true
	case words[0] == "rate":
		f.rules.MessagesPerSecond = int(transcript.Shares(f.t, words[1]))
	case words[0] == "feed":
		f.exchange.Publish = func(e *market.Event) {
			f.said = append(f.said, fmt.Sprintf("feed %d%s at %s x %d%s at %s", e.BidSize, e.BidExchange, e.Bid, e.AskSize, e.AskExchange, e.Ask))
		}
	case words[1] == "disconnects":
		f.ports[words[0]].Disconnect()
	case words[1] == "requests":
		if err := f.ports[words[0]].RequestQuotes(market.Symbol(words[2])); err != nil {
			f.said = append(f.said, err.Error())
		}
	case words[1] == "score":
		s := f.members[words[0]].Scores()[0]
		f.said = append(f.said, fmt.Sprintf("%s uncovered, %d breaches, %d violations, %d shares", s.Uncovered, s.Breaches, s.Violations, s.Position))
	default:
		f.ports[words[0]].Submit(f.request(words[1:]))
	}
	return f.said
}

func (f *floor) request(words []string) sim.Request {
	has := func(flag string) bool { return slices.Contains(words, flag) }
	r := sim.Request{PostOnly: has("post"), BookOnly: has("only"), Immediate: has("ioc"), NoLastSale: has("no-last-sale"), Order: market.Order{
		Action: transcript.Parse[market.Action](f.t, words[0]), ID: market.ClientOrderID(words[1]), Side: transcript.Parse[market.Side](f.t, words[2]),
		Quantity: transcript.Shares(f.t, words[3]), Symbol: market.Symbol(words[4]), Type: market.Limit,
		Price: transcript.Parse[market.Price](f.t, strings.Replace(words[5], "market", "0", 1)),
	}}
	if has("peg") {
		r.Type = market.Peg
	} else if has("market") {
		r.Type = market.AtMarket
	}
	if has("of") {
		r.OrigID = market.ClientOrderID(words[len(words)-1])
	}
	return r
}

package pair

import (
	"cmp"
	"math/rand/v2"
	"os"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/market"
)

// writeTape writes a market that stays near $50 from 10:00. One tick in four
// moves a quote by a cent or so, and the rest print at the bid or the offer.
func writeTape(path string, securities []market.Security, every, lasts time.Duration) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	tape, random := feed.NewTapeWriter(file), rand.New(rand.NewPCG(1, 1))
	quotes, bought := make([]market.NBBO, len(securities)), make([]market.Shares, len(securities))
	write := func(at market.Time, i int, e market.Event) {
		e.Time, e.Symbol = at, securities[i].Symbol
		err = cmp.Or(err, tape.Write(&e))
	}
	quote := func(at market.Time, i int) {
		bid := 50*market.Dollar + market.Price(random.IntN(4))*market.Cent
		quotes[i] = market.NBBO{Bid: bid, Ask: bid + 20*market.Cent, BidSize: 500, AskSize: 500}
		write(at, i, market.Event{Kind: market.Quote, NBBO: quotes[i]})
	}
	start := generate.DefaultDate.At(market.Clock(10, 0))
	for i, s := range securities {
		write(start.Add(-time.Minute), i, market.Event{Kind: market.Trade, Price: 50 * market.Dollar, Size: 100, Exchange: s.Listing})
		quote(start.Add(-time.Minute), i)
	}
	for at := start; at.Sub(start) < lasts; at = at.Add(every) {
		i := random.IntN(len(securities))
		if random.IntN(4) == 0 {
			quote(at, i)
			continue
		}
		// Some fills are partial, and the sides take turns so that no position reaches its limit.
		side, size := market.Buy, min(market.Shares(40+random.IntN(120)), 100)
		if bought[i] > 0 {
			side = market.Sell
		}
		bought[i] += side.Signed(size)
		write(at, i, market.Event{Kind: market.Trade, Price: quotes[i].Contra(side.Opposite()), Size: size, Exchange: securities[i].Listing})
	}
	return cmp.Or(err, tape.Flush(), file.Close())
}

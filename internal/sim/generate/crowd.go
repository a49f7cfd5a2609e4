package generate

import (
	"math/rand/v2"
	"strconv"

	"github.com/quotekeeper/quotekeeper/internal/desk/portsetup"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// Crowd returns the other participants of a generated day. Shown each event, they
// follow some prints with a market or an immediate-or-cancel order.
func Crowd(exchange *sim.Exchange, seed uint64) func(*market.Event) {
	const onePrintIn = 8
	random := rand.New(rand.NewPCG(seed, 1))
	port := exchange.Visit().Open(portsetup.Options{}, func(*sim.Report) {})
	sent := 0
	return func(e *market.Event) {
		if e.Kind != market.Trade || !e.Conditions.SetsLastSale() || random.IntN(onePrintIn) != 0 {
			return
		}
		sent++
		r := sim.Request{BookOnly: random.IntN(2) == 0, Order: market.Order{
			ID: market.ClientOrderID(strconv.Itoa(sent)), Action: market.New, Symbol: e.Symbol,
			Side: market.Buy + market.Side(random.IntN(2)), Type: market.AtMarket, Quantity: e.Size,
		}}
		if random.IntN(2) == 0 {
			r.Type, r.Price, r.Immediate = market.Limit, e.Price, true
		}
		port.Submit(r)
	}
}

package rulebook

import "github.com/quotekeeper/quotekeeper/market"

const subDollarTick = market.Dollar / 10_000

// Tick returns the quoting increment at a price, by Rule 11.21(d)(2)(I). The
// order's own price decides, not the market's.
func Tick(security *market.Security, price market.Price) market.Price {
	switch {
	case price < market.Dollar:
		return subDollarTick
	case security.Tick != 0:
		return security.Tick
	default:
		return market.Cent
	}
}

// TowardMarket rounds a price onto the tick: a bid up, an offer down, and
// never to nothing.
func TowardMarket(security *market.Security, side market.Side, price market.Price) market.Price {
	tick := Tick(security, price)
	if side == market.Buy {
		price += tick - 1
	}
	return max(price-price%tick, subDollarTick)
}

// AwayFromMarket rounds a price onto the tick: a bid down, an offer up.
func AwayFromMarket(security *market.Security, side market.Side, price market.Price) market.Price {
	if side == market.Buy {
		return TowardMarket(security, market.Sell, price)
	}
	return TowardMarket(security, market.Buy, price)
}

package rulebook

import "github.com/quotekeeper/quotekeeper/market"

// Day is a rulebook on one date. Each span includes its start and not its end.
// On a day when the market is closed, every span is empty.
type Day struct {
	Date                  market.Date
	PreOpen, Open, Close  market.Time
	TightFrom, TightUntil market.Time

	bands Bands
}

// Day returns the hours and bands of a date.
func (r *Rulebook) Day(date market.Date) Day {
	if !r.Trades(date) {
		midnight := date.At(0)
		return Day{date, midnight, midnight, midnight, midnight, midnight, r.Bands}
	}
	closing := market.Clock(16, 0)
	if closesEarly(date) {
		closing = market.Clock(13, 0)
	}
	return Day{
		Date:       date,
		PreOpen:    date.At(market.Clock(8, 0)),
		Open:       date.At(market.Clock(9, 30)),
		Close:      date.At(closing),
		TightFrom:  date.At(r.TightFrom),
		TightUntil: min(date.At(r.TightUntil)+1, date.At(closing)),
		bands:      r.Bands,
	}
}

// RegularHours reports whether quotes are owed at t.
func (d *Day) RegularHours(t market.Time) bool { return d.Open <= t && t < d.Close }

// Band returns the band that applies at t to a quote with that reference.
func (d *Day) Band(tier market.Tier, reference market.Price, t market.Time) Band {
	switch {
	case tier == market.Tier1 && d.TightFrom <= t && t < d.TightUntil:
		return d.bands.Tier1Tight
	case tier == market.Tier1:
		return d.bands.Tier1
	case reference >= market.Dollar:
		return d.bands.Tier2
	default:
		return d.bands.Tier2UnderDollar
	}
}

package risk

// Rule 15c3-5(c)(1)(ii): erroneous orders.

func checkWellFormed(_ *terms, f *Facts) finding { return mustNot(f.Malformed) }

func checkMarketData(_ *terms, f *Facts) finding {
	return mustNot(f.Market.Stale || f.Market.Reference(f.Side) == 0 && f.Market.PrevClose == 0)
}

// checkOrderShares counts open shares, not those that a replaced order has already traded.
func checkOrderShares(t *terms, f *Facts) finding { return atMost(f.Leaves, t.limits.MaxOrderShares) }

func checkOrderNotional(t *terms, f *Facts) finding {
	return atMost(f.WorstPrice.Times(f.Leaves), t.limits.MaxOrderNotional)
}

func checkPortRate(t *terms, f *Facts) finding {
	return atMost(f.PortRate, t.policy.Limits.MaxPortRate)
}

func checkSymbolRate(t *terms, f *Facts) finding { return atMost(f.SymbolRate, t.limits.MaxSymbolRate) }

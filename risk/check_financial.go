package risk

import "github.com/quotekeeper/quotekeeper/market"

// Rule 15c3-5(c)(1)(i): credit and capital thresholds. Orders count, not only fills.

func checkPosition(t *terms, f *Facts) finding {
	others := f.held() + f.OtherOpen
	return atMostOrNoWorse(others+f.Leaves, others+f.LeavesBefore, t.limits.MaxPositionShares)
}

func checkGross(t *terms, f *Facts) finding {
	if f.Gross < 0 { // the sum overflowed
		return holds(false, f.Gross, t.policy.Limits.MaxGrossNotional)
	}
	return atMostOrNoWorse(f.Gross, f.GrossBefore, t.policy.Limits.MaxGrossNotional)
}

func checkNet(t *terms, f *Facts) finding {
	return atMostOrNoWorse(f.Net, f.NetBefore, t.policy.Limits.MaxNetNotional)
}

func checkDailyLoss(t *terms, f *Facts) finding {
	loss, limit := max(-f.Profit, 0), t.policy.Limits.MaxDailyLoss
	return holds(limit > 0 && loss <= limit || f.onlyCloses(), loss, limit)
}

// checkCapital holds the haircut on gross exposure to the capital above the firm's minimum.
func checkCapital(t *terms, f *Facts) finding {
	haircut := t.policy.Limits.Haircut
	return atMostOrNoWorse(haircut.Of(f.Gross), haircut.Of(f.GrossBefore), t.netCapital(f)-t.policy.Firm.MinNetCapital)
}

// netCapital counts the day's loss, but not its gain.
func (t *terms) netCapital(f *Facts) market.Money { return t.policy.Firm.NetCapital + min(f.Profit, 0) }

// onlyCloses reports whether the order, with all others on its side, can only reduce the position.
func (f *Facts) onlyCloses() bool { return !f.Doubt.Blind && f.held()+f.OtherOpen+f.Leaves <= 0 }

// held is the position in the order's direction, at the worst figure.
func (f *Facts) held() market.Shares { return f.Side.Signed(f.Doubt.toward(f.Side, f.Position)) }

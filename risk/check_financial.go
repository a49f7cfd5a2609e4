package risk

// Rule 15c3-5(c)(1)(i): credit and capital thresholds. Orders count, not only fills.

func checkPosition(t *terms, f *Facts) finding {
	others := f.Side.Signed(f.Position) + f.OtherOpen
	return atMostOrNoWorse(others+f.Leaves, others+f.LeavesBefore, t.limits.MaxPositionShares)
}

func checkGross(t *terms, f *Facts) finding {
	if f.Gross < 0 { // the sum overflowed
		return holds(false, f.Gross, t.policy.Limits.MaxGrossNotional)
	}
	return atMostOrNoWorse(f.Gross, f.GrossBefore, t.policy.Limits.MaxGrossNotional)
}

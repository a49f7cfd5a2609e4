package risk

// Rule 15c3-5(c)(2): what must hold before any order is entered.

func checkNotStopped(_ *terms, f *Facts) finding { return mustNot(f.Stopped) }

func checkSecurityRegistered(t *terms, _ *Facts) finding { return mustNot(!t.registered) }

func checkHours(t *terms, f *Facts) finding {
	return mustNot(f.Time < t.day.PreOpen || f.Time >= t.day.Close)
}

func checkNotHalted(_ *terms, f *Facts) finding { return mustNot(f.Market.Halted) }

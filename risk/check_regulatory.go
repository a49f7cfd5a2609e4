package risk

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// Rule 15c3-5(c)(2) and the exchange's Rules 11.18 to 11.20: what must hold
// before any order is entered.

func checkNotStopped(_ *terms, f *Facts) finding { return mustNot(f.Stopped) }

func checkFirmRegistered(t *terms, _ *Facts) finding {
	firm := &t.policy.Firm
	return mustNot(!firm.InForce(t.day.Date) || firm.Clearing == "")
}

func checkNetCapital(t *terms, f *Facts) finding {
	held, needed := t.netCapital(f), t.policy.Firm.MinNetCapital
	return holds(needed > 0 && held >= needed, held, needed)
}

func checkMMATRegistered(t *terms, _ *Facts) finding {
	trader := &t.policy.MMAT
	return mustNot(!trader.InForce(t.day.Date) || !trader.Qualified || trader.ID == "")
}

// checkAccount also keeps an MMAT to the firm's own account, as Rule 11.19 does.
func checkAccount(t *terms, f *Facts) finding {
	return mustNot(f.Account == "" || f.Account != t.policy.Firm.Account || !slices.Contains(t.policy.MMAT.Accounts, f.Account))
}

func checkSecurityRegistered(t *terms, _ *Facts) finding { return mustNot(!t.registered) }

func checkUTPDerivative(t *terms, _ *Facts) finding { return mustNot(t.utpConflict) }

func checkNotRestricted(t *terms, _ *Facts) finding { return mustNot(t.restricted) }

func checkHours(t *terms, f *Facts) finding {
	return mustNot(f.Time < t.day.PreOpen || f.Time >= t.day.Close)
}

// checkNotHalted lets a peg ask the venue whether a halt is over, when the feed cannot say.
func checkNotHalted(t *terms, f *Facts) finding {
	return mustNot(f.Market.Halted && (f.Type != market.Peg || !f.Market.Stale || !t.policy.ProbeHalts))
}

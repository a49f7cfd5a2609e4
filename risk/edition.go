package risk

import (
	"fmt"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Edition numbers a released set of checks. A journal names the edition that wrote
// it, so that each verdict is judged again by its own. There is one ledger for them all.
//
// A later edition mostly acts on facts that an earlier one did not record, and
// then needs no old code. This file has every other difference.
type Edition int

// The editions.
const (
	FirstEdition   Edition = 1
	CurrentEdition Edition = 3
)

// NewOfEdition is [New] for replaying a journal: the gate judges as that edition did.
// For the engine.
func NewOfEdition(edition Edition, policy *Policy, rules *rulebook.Rulebook, date market.Date) (*Gate, error) {
	if edition < FirstEdition || edition > CurrentEdition {
		return nil, fmt.Errorf("the gate's edition is %d, and this program knows up to %d; use the release that wrote it, or a later one", edition, CurrentEdition)
	}
	return newGate(edition, policy, rules, date), nil
}

// thresholdListDue returns the last day for which a threshold list serves. The first edition went by trading days.
func (e Edition) thresholdListDue(rules *rulebook.Rulebook, listed market.Date) market.Date {
	if e == FirstEdition {
		return rules.NextTradingDay(listed)
	}
	return rules.AddSettlementDays(listed, 1)
}

// followsTickers reports whether a list's entry follows its security through a change of ticker.
func (e Edition) followsTickers() bool { return e >= 3 }

// omits reports whether a recorded doubt falls short of a book's. An earlier edition is
// held only to the causes that it knew, and may have doubted more than it had to.
func (e Edition) omits(recorded PositionDoubt, b *Book) bool {
	if e == CurrentEdition {
		return recorded != b.PositionDoubt()
	}
	const known = cause.TradesLost | cause.FileDiffers | cause.Inherited
	blind := len(b.gate.drops.down) > 0 || b.doubt.Blind()
	return blind && !recorded.Blind || b.doubtCauses().Has(known) && recorded.Cause == ""
}

// causeInWords reads a self-halt that an earlier edition recorded with no cause.
func causeInWords(text string) cause.Set {
	switch {
	case strings.HasPrefix(text, gapReason):
		return cause.OpeningGap
	case strings.HasPrefix(text, "the day's loss is"):
		return cause.Loss
	case strings.HasPrefix(text, "the venue never reported"):
		return cause.Unreported
	}
	return cause.Other
}

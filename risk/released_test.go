package risk_test

import (
	"encoding"
	"fmt"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// These types are aliases, which scripts/apidiff cannot see into. This stops compiling if one loses what it was released with.
var (
	_ = func(w *risk.Working) (*risk.Form, *risk.Form, *market.OrderType, *market.Action, *time.Duration, *risk.Gap, *risk.Borrow, *market.Side, *string) {
		return &w.Form, &w.Next, &w.Type, &w.Pending, &w.SentAt, &w.Gap, &w.Borrow, &w.Side, &w.OrderID
	}
	_ = func(w *risk.Working) ([]*market.ClientOrderID, []*market.Price, []*market.Shares, []*int, []*bool) {
		return []*market.ClientOrderID{&w.ID, &w.PreviousID, &w.CancelID}, []*market.Price{&w.Price, &w.Worst, &w.Displayed},
			[]*market.Shares{&w.Quantity, &w.Filled, &w.Withheld}, []*int{&w.Replaces, &w.Cancels}, []*bool{&w.Acknowledged, &w.Unknown, &w.Adopted}
	}
	_ interface {
		Inherited() bool
		Leaves() market.Shares
		Live() bool
	} = (*risk.Working)(nil)
	_ map[risk.Working]bool // it can be compared

	_ fmt.Stringer             = risk.Located
	_ encoding.TextMarshaler   = risk.Located
	_ encoding.TextUnmarshaler = (*risk.Borrow)(nil)
)

func TestAliasedConstantsKeepTheirReleasedValues(t *testing.T) {
	got := [...]uint8{uint8(risk.EasyToBorrow), uint8(risk.Located), uint8(risk.BonaFide), uint8(risk.Skipped), uint8(risk.Renumbered)}
	if got != [...]uint8{1, 2, 3, 1, 2} {
		t.Error(got)
	}
}

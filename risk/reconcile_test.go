package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// word is a report on an order that states all three of the venue's figures.
func word(kind market.ReportKind, o market.Order, status market.OrderStatus, cumulative, leaves market.Shares) *market.Report {
	return &market.Report{
		Kind: kind, ID: o.ID, OrderID: "O" + string(o.ID), Symbol: o.Symbol, Side: o.Side,
		Status: status, Cumulative: cumulative, Leaves: leaves, HasCumulative: true, HasLeaves: true,
	}
}

func traded(o market.Order, id market.ExecID, shares, cumulative market.Shares) *market.Report {
	r := word(market.Filled, o, market.StatusOpen, cumulative, o.Quantity-cumulative)
	if r.ExecID, r.LastShares, r.LastPrice = id, shares, o.Price; r.Leaves == 0 {
		r.Status = market.StatusFilled
	}
	return r
}

func with(r *market.Report, change func(*market.Report)) *market.Report {
	change(r)
	return r
}

func TestTheVenueIsBelievedAboutItsOwnBook(t *testing.T) {
	const open, filled, canceled = market.StatusOpen, market.StatusFilled, market.StatusCanceled
	o := market.Order{ID: "260310-1-1", Action: market.New, Symbol: "ACME", Side: market.Buy, Type: market.Limit, Price: 94 * market.Dollar, Quantity: 100, Account: "MM1"}
	tooLate := func(status market.OrderStatus) *market.Report {
		return &market.Report{Kind: market.CancelRejected, ID: "C", OrigID: o.ID, Reason: market.ReasonTooLate, Status: status}
	}
	skipped := &market.Report{Kind: market.Skipped}
	bust := &market.Report{Kind: market.Busted, ExecID: "B", RefExecID: "1", ID: o.ID}
	restated := func(status market.OrderStatus, cumulative, leaves market.Shares) *market.Report {
		return with(word(market.Busted, o, status, cumulative, leaves), func(r *market.Report) { r.ExecID, r.RefExecID = "B", "1" })
	}
	raised := &market.Report{Kind: market.Corrected, ExecID: "B", RefExecID: "1", ID: o.ID, LastShares: 50, LastPrice: o.Price}
	type reports = []*market.Report
	for name, c := range map[string]struct {
		reports        reports
		position, live market.Shares
		exposed, halts bool
	}{
		"a fill ahead of its total":               {reports{traded(o, "2", 40, 100)}, 100, 0, false, true},
		"and then the missing fill":               {reports{traded(o, "2", 40, 100), traded(o, "1", 60, 60)}, 100, 0, false, false},
		"or half of it":                           {reports{traded(o, "2", 40, 100), traded(o, "1", 30, 30)}, 100, 0, false, true},
		"a new fill is not the missing one":       {reports{traded(o, "2", 10, 30), traded(o, "3", 20, 50)}, 50, 50, true, true},
		"a cancel that shows a fill":              {reports{word(market.Canceled, o, canceled, 30, 0)}, 30, 0, false, true},
		"a status answer that shows a fill":       {reports{word(market.Stated, o, open, 30, 70)}, 30, 70, true, true},
		"a status answer after the order's end":   {reports{word(market.Canceled, o, canceled, 0, 0), word(market.Stated, o, canceled, 30, 0)}, 30, 0, false, true},
		"a status answer that calls it cancelled": {reports{word(market.Stated, o, canceled, 0, 0)}, 0, 0, false, false},
		"a cancel that shows fewer shares":        {reports{traded(o, "1", 30, 30), word(market.Canceled, o, canceled, 0, 0)}, 30, 0, false, true},
		"which a bust explains":                   {reports{traded(o, "1", 30, 30), bust, word(market.Canceled, o, canceled, 0, 0)}, 0, 0, false, false},
		"one fill under two ids":                  {reports{traded(o, "1", 30, 30), traded(o, "2", 30, 30)}, 30, 70, true, true},
		"an old acknowledgement again":            {reports{traded(o, "1", 30, 30), word(market.Accepted, o, open, 0, 100)}, 30, 70, true, false},
		"a restatement to fewer leaves":           {reports{word(market.Repriced, o, open, 0, 40)}, 0, 40, true, false},
		"a fill with fewer leaves":                {reports{with(traded(o, "1", 30, 30), func(r *market.Report) { r.Leaves = 20 })}, 30, 20, true, false},
		"more leaves than were checked":           {reports{word(market.Repriced, o, open, 0, 300)}, 0, 0, true, false},
		"a reject after the acceptance":           {reports{word(market.Rejected, o, market.StatusRejected, 0, 0)}, 0, 0, false, false},
		"a reject of a duplicate id":              {reports{with(word(market.Rejected, o, market.StatusRejected, 0, 0), func(r *market.Report) { r.Reason = market.ReasonDuplicate })}, 0, 0, true, false},
		"too late, and cancelled":                 {reports{tooLate(canceled)}, 0, 0, false, false},
		"too late, and filled":                    {reports{tooLate(filled)}, 100, 0, false, true},
		"lost reports":                            {reports{skipped}, 0, 0, true, false},
		"then a cancel with its total":            {reports{skipped, word(market.Canceled, o, canceled, 0, 0)}, 0, 0, false, false},
		"or an end with no total":                 {reports{skipped, tooLate(canceled)}, 0, 0, false, true},
		"one id on two ports":                     {reports{traded(o, "1", 30, 30), with(traded(o, "1", 30, 60), func(r *market.Report) { r.Port = 1 })}, 60, 40, true, false},
		"another symbol's spelling":               {reports{with(traded(o, "1", 30, 30), func(r *market.Report) { r.Symbol = "BOLT" })}, 30, 70, true, false},
		"no symbol and no side":                   {reports{with(traded(o, "1", 30, 30), func(r *market.Report) { r.Symbol, r.Side = "", 0 })}, 30, 70, true, false},
		"the other side":                          {reports{with(traded(o, "1", 30, 30), func(r *market.Report) { r.Side = market.Sell })}, 30, 70, true, true},
		"a bust that gives the shares back":       {reports{traded(o, "1", 30, 30), restated(open, 0, 100)}, 0, 0, true, false},
		"or that reopens the order":               {reports{traded(o, "1", 100, 100), restated(open, 0, 100)}, 0, 0, true, false},
		"which only the next fill shows":          {reports{traded(o, "1", 30, 30), bust, traded(o, "2", 70, 70)}, 70, 0, true, false},
		"a bust whose total shows a fill":         {reports{traded(o, "1", 30, 30), restated(open, 80, 20)}, 50, 20, true, true},
		"a correction upward":                     {reports{traded(o, "1", 30, 30), raised, word(market.Canceled, o, canceled, 50, 0)}, 50, 0, false, false},
		"one id for two fills":                    {reports{traded(o, "1", 30, 30), traded(o, "1", 70, 100)}, 100, 0, false, true},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.rest(o)
			for _, r := range c.reports {
				b.Apply(r)
			}
			b.Alerts()
			book := b.Book("ACME")
			var live market.Shares
			for _, w := range book.Orders() {
				if w.Live() {
					live += w.Leaves()
				}
			}
			exposed, halts := len(book.Orders()) > 0, book.Stopped().SelfHalt != ""
			if book.Position() != c.position || live != c.live || exposed != c.exposed || halts != c.halts || b.Book("BOLT").Position() != 0 {
				t.Errorf("position %d, %d live, in exposure %t, halted %q; want %+v", book.Position(), live, exposed, book.Stopped().SelfHalt, c)
			}
		})
	}
}

func TestAFillIsKnownByItsDay(t *testing.T) {
	b := newBench(t)
	b.order.ID = "260310-1-1"
	fill := traded(b.rest(b.order), "1", 100, 100)
	fill.Time = b.now.Market
	b.Apply(fill)
	state := b.State()
	tomorrow := func() *risk.Gate {
		g := risk.New(b.policy, desktest.Rules(t, "edgx-2012"), today+1)
		g.Load(state.Overnight())
		g.Apply(&market.Report{Kind: market.Filled, ID: "260311-2-1", ExecID: "1", Symbol: "BOLT", Side: market.Buy, LastPrice: market.Dollar, LastShares: 100})
		return g
	}
	for name, c := range map[string]struct {
		report     *market.Report
		acme, bolt market.Shares
	}{
		"yesterday's fill again":       {fill, 100, 100},
		"its bust, by its order":       {&market.Report{Kind: market.Busted, ExecID: "2", RefExecID: "1", ID: "260310-1-1"}, 0, 100},
		"its bust, by its date":        {&market.Report{Kind: market.Busted, ExecID: "2", RefExecID: "1", TradeDate: today}, 0, 100},
		"its bust, by its symbol":      {&market.Report{Kind: market.Busted, ExecID: "2", RefExecID: "1", Symbol: "ACME"}, 0, 100},
		"its correction":               {&market.Report{Kind: market.Corrected, ExecID: "2", RefExecID: "1", Symbol: "ACME", LastShares: 70, LastPrice: market.Dollar}, 70, 100},
		"the bust of today's":          {&market.Report{Kind: market.Busted, ExecID: "2", RefExecID: "1", Symbol: "BOLT"}, 100, 0},
		"the bust of one from further": {&market.Report{Kind: market.Busted, ExecID: "2", RefExecID: "1", Symbol: "ACME", Side: market.Sell, LastShares: 25, TradeDate: today - 5}, 125, 100},
	} {
		g := tomorrow()
		g.Apply(c.report)
		g.Apply(c.report)
		if acme, bolt := g.Book("ACME"), g.Book("BOLT"); acme.Position() != c.acme || bolt.Position() != c.bolt || acme.Stopped() != (risk.Stop{}) {
			t.Errorf("%s: ACME %d (%v) and BOLT %d, want %d and %d", name, acme.Position(), acme.Stopped(), bolt.Position(), c.acme, c.bolt)
		}
	}
}

func TestALaterEditionIsRefusedByName(t *testing.T) {
	if _, err := risk.NewOfEdition(risk.CurrentEdition+1, desktest.Policy(), desktest.Rules(t, "edgx-2012"), today); err == nil {
		t.Error("it was not")
	}
}

func TestAFillThatIsReportedADayLateCountsOnce(t *testing.T) {
	b := newBench(t)
	o := b.rest(b.order)
	b.Apply(traded(o, "2", 40, 100))
	state, late := b.State(), traded(o, "1", 60, 60)
	late.Time = b.now.Market
	g := risk.New(b.policy, desktest.Rules(t, "edgx-2012"), today+1)
	g.Load(state.Overnight())
	g.Apply(late)
	if book := g.Book("ACME"); book.Position() != 100 || len(book.Orders()) != 0 {
		t.Errorf("%d shares, and orders %+v", book.Position(), book.Orders())
	}
}

// hedged is a drop copy's report of a buy.
func hedged(kind market.ReportKind, order string, id, ref market.ExecID, shares, total market.Shares, at market.Time) *market.Report {
	return &market.Report{
		Source: "BROKER", Kind: kind, ID: market.ClientOrderID(order), OrderID: order, ExecID: id, RefExecID: ref, Symbol: "ACME", Side: market.Buy,
		LastShares: shares, LastPrice: 100 * market.Dollar, Cumulative: total, HasCumulative: kind == market.Filled, Time: at,
	}
}

func TestABustIsNotPutDownToACorrectionThatHasAnEarlierFillsID(t *testing.T) {
	b := newBench(t)
	b.Apply(hedged(market.Filled, "A", "2", "", 100, 100, b.now.Market))
	state, morning := b.State(), (today + 1).At(market.Clock(10, 0))
	g := risk.New(b.policy, desktest.Rules(t, "edgx-2012"), today+1)
	g.Load(state.Overnight())
	g.Advance(market.Now{Market: morning})
	g.Apply(hedged(market.Filled, "B", "1", "", 50, 50, morning))
	g.Apply(hedged(market.Corrected, "B", "2", "1", 30, 0, morning))
	bust := hedged(market.Busted, "", "3", "2", 100, 0, morning)
	if g.Apply(bust); g.Book("ACME").Position() != 30 {
		t.Errorf("the position is %d; want the 30 of today's trade", g.Book("ACME").Position())
	}
}

func TestAFillThatIsPassedOverAfterABustIsInDoubtByTheBustedShares(t *testing.T) {
	b := newBench(t)
	b.Apply(hedged(market.Filled, "A", "1", "", 100, 100, b.now.Market))
	b.Apply(hedged(market.Busted, "A", "2", "1", 100, 0, b.now.Market))
	// If the bust lowered the total, 150 shares stand. If it did not, 50 do.
	b.Apply(hedged(market.Filled, "A", "4", "", 20, 150, b.now.Market))
	if d := b.Book("ACME").PositionDoubt(); d.Low != 50 || d.High != 150 {
		t.Errorf("the doubt is %+v; want from 50 to 150", d)
	}
}

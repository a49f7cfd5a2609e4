package engine_test

import (
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

type morning = engine.Morning

func filed(shares market.Shares) []risk.Holding {
	return []risk.Holding{risk.Opening("ACME", shares, 0)}
}

func TestAStartThatWouldMixTwoBooksIsRefused(t *testing.T) {
	for want, change := range map[string]func(*morning){
		"a simulator desk's":    func(m *morning) { m.Venue = "production" },
		"no positions file":     func(m *morning) { m.TrustPositions = true },
		"set the clock right":   func(m *morning) { m.Date-- },
		"change only overnight": func(m *morning) { m.Config.Policy.Ports = 2 },
	} {
		if err := newRig(t, journaltest.New(), engine.Options{}).restart(change); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWhatANewDayStartsFrom(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*morning)
		shares market.Shares
		// knowsFill says that the last day's fill, sent again, is no new one. Reserved is the first port's.
		knowsFill bool
		reserved  int
	}{
		"the next day":               {func(m *morning) { m.Date++ }, 100, true, 0},
		"with more ports":            {func(m *morning) { m.Date++; m.Config.Policy.Ports = 2 }, 100, true, 0},
		"with a file that differs":   {func(m *morning) { m.Date++; m.Positions.Rows = filed(7) }, 100, true, 0},
		"with a file to be trusted":  {func(m *morning) { m.Date++; m.Positions.Rows, m.TrustPositions = filed(7), true }, 7, true, 0},
		"a new simulator's next day": {func(m *morning) { m.Date++; m.Session = "new"; m.Config.Policy.Ports = 2 }, 100, true, 500},
		"the same day played again":  {func(m *morning) { m.Session, m.Positions.Rows = "new", filed(7) }, 7, false, 500},
		"an earlier day played":      {func(m *morning) { m.Date--; m.Session = "new" }, 0, false, 500},
	} {
		r := newRig(t, journaltest.New(), engine.Options{})
		r.buy()
		r.Reserve(0, 500)
		r.ReserveDrop("BROKER", 500)
		r.must(r.restart(c.change))
		want, remembered := journal.Sequence{Reserved: c.reserved}, len(r.Agent.Gate().State().Executions) > 0
		if got := r.acme().Position(); got != c.shares || remembered != c.knowsFill || r.Sequence(0) != want || r.DropSequence("BROKER") != want {
			t.Errorf("%s: %d shares, fills kept %t, numbers %+v and %+v; want %+v", name, got, remembered, r.Sequence(0), r.DropSequence("BROKER"), c)
		}
		if opening := r.written[0].Checkpoint.Opening; opening["ACME"] != c.shares || len(opening) > int(min(c.shares, 1)) {
			t.Errorf("%s: the checkpoint opens with %v", name, opening)
		}
	}
}

func TestAnOrderLeftOverFromYesterdayIsADoubtUnlessTheFileAgrees(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*morning)
		doubts bool
	}{
		"no file":                    {func(*morning) {}, true},
		"a file that differs":        {func(m *morning) { m.Positions.Rows = filed(300) }, true},
		"a file that shows its fill": {func(m *morning) { m.Positions.Rows = filed(100) }, false},
		"a file that agrees":         {func(m *morning) { m.Positions.Rows = filed(0) }, false},
		"a simulator's next day":     {func(m *morning) { m.Session = "new" }, false},
	} {
		r := newRig(t, journaltest.New(), engine.Options{})
		r.bid("ACME")
		r.must(r.restart(func(m *morning) { m.Date++; c.change(m) }))
		if doubt := r.acme().PositionDoubt(); (doubt.Cause != "") != c.doubts || r.acme().Stopped() != (risk.Stop{}) {
			t.Errorf("%s: the doubt is %+v, and the stop %+v", name, doubt, r.acme().Stopped())
		}
	}
}

func TestAFirstDayOpensWithTheFile(t *testing.T) {
	r := &rig{T: t, disk: journaltest.New()}
	r.reopen(engine.Options{})
	r.must(r.Close()) // with no day, there is nothing to seal
	r.reopen(engine.Options{})
	if r.must(r.start(func(m *morning) { m.Positions.Rows = filed(7) })); r.acme().Position() != 7 || len(r.findings) > 0 {
		t.Errorf("it holds %d, and found %q", r.acme().Position(), r.findings)
	}
}

func TestADoubtLastsUntilAFileThatIsNotYesterdays(t *testing.T) {
	for name, c := range map[string]struct {
		yesterday, today []risk.Holding
		doubt            bool
	}{
		"no file":            {nil, nil, true},
		"a file of no rows":  {filed(100), []risk.Holding{}, true},
		"the same file":      {filed(100), filed(100), true},
		"a file that is new": {filed(0), filed(100), false},
	} {
		r := &rig{T: t, disk: journaltest.New()}
		r.reopen(engine.Options{})
		r.must(r.start(func(m *morning) { m.Positions.Rows = c.yesterday }))
		if !c.doubt {
			r.buy()
		}
		r.DropReport("BROKER", 1, &market.Report{Kind: market.Skipped})
		r.must(r.restart(func(m *morning) { m.Date++; m.Positions.Rows = c.today }))
		if doubt := r.acme().PositionDoubt(); (doubt.Cause != "") != c.doubt {
			t.Errorf("%s: %+v", name, doubt)
		}
	}
}

func TestAFileThatIsDatedBeforeADoubtDoesNotEndIt(t *testing.T) {
	for daysOld, doubts := range map[market.Date]bool{0: false, 1: false, 2: true} {
		r := newRig(t, journaltest.New(), engine.Options{})
		r.bid("ACME")
		r.must(r.restart(func(m *morning) { m.Date++; m.Positions.Rows, m.Positions.Date = filed(0), m.Date-daysOld }))
		if doubt := r.acme().PositionDoubt(); (doubt.Cause != "") != doubts {
			t.Errorf("%d days old: the doubt is %+v", daysOld, doubt)
		}
	}
}

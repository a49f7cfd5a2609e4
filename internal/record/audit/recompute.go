package audit

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// verifier replays a journal through a gate of its own.
type verifier struct {
	Integrity
	configs
	gate *risk.Gate // nil until the day's first configuration
	// opening is the ledger that the gate will start from.
	opening risk.State
	dropsUp map[string]bool
	edition risk.Edition // of the file being read
	// stopped follows only what is on record, not what the replay would itself halt.
	stopped   map[market.Symbol]bool
	approvals approvals
	fills     map[market.Symbol]fills

	// onVerdict sees each verdict that has been reached again.
	onVerdict func(*risk.Verdict)
	again     journal.Check
}

func newVerifier() *verifier {
	return &verifier{approvals: newApprovals(), dropsUp: map[string]bool{}, fills: map[market.Symbol]fills{}, onVerdict: func(*risk.Verdict) {}}
}

// see says what is wrong with the next record, if anything is.
func (v *verifier) see(r *journal.Record) error {
	v.Records++
	v.Closed = r.Seal != nil && r.Seal.Closing
	newDay := r.Checkpoint != nil && (v.stored == nil || r.Checkpoint.Day != v.day)
	if err := v.configs.see(r); err != nil {
		return err
	}
	if r.Checkpoint != nil && r.Checkpoint.Ledger.Edition != v.edition {
		if v.edition > r.Checkpoint.Ledger.Edition {
			return errors.New("the file names an earlier edition of the gate than the one before it")
		}
		v.edition = r.Checkpoint.Ledger.Edition
	}
	switch {
	case newDay:
		v.startDay(r.Checkpoint)
	case r.Seal != nil:
		v.Seals++
	case r.Start != nil:
		if v.dropsUp = map[string]bool{}; r.Start.Crashed {
			v.Crashes++
		}
	case r.Config != nil:
		return v.reconfigure()
	case r.Header != nil || v.gate == nil && r.Checkpoint != nil:
	case v.gate == nil:
		return errors.New("no configuration is in force; the day's first file may be missing")
	default:
		return v.replay(r)
	}
	return nil
}

// reconfigure makes a new gate, since a restart may have changed the rulebook or the edition too.
func (v *verifier) reconfigure() (err error) {
	if v.gate != nil {
		v.opening = v.gate.State()
	}
	if v.gate, err = risk.NewOfEdition(v.edition, &v.current.Policy, v.current.Rulebook, v.day.Date); err == nil {
		v.gate.Load(v.opening)
		for name, up := range v.dropsUp {
			v.gate.SetDrop(name, up)
		}
	}
	return err
}

func (v *verifier) startDay(c *journal.Checkpoint) {
	v.gate, v.opening, v.stopped = nil, c.OpeningLedger(), map[market.Symbol]bool{"": c.Ledger.Stop != risk.Stop{}}
	for _, h := range c.Ledger.Holdings {
		v.stopped[h.Symbol] = h.Stop != risk.Stop{}
	}
}

func (v *verifier) replay(r *journal.Record) error {
	v.gate.Advance(market.Now{Market: r.Time})
	switch {
	case r.Check != nil:
		return v.recompute(r.Check)
	case r.Report != nil:
		return v.apply(r.Report)
	case r.Checkpoint != nil:
		return v.compare(&r.Checkpoint.Ledger)
	case r.Position != nil:
		return v.adjust(r.Position)
	case r.Port != nil && r.Port.Drop != "" && r.Port.State != "":
		v.dropsUp[r.Port.Drop] = r.Port.State == journal.Up
		v.gate.SetDrop(r.Port.Drop, r.Port.State == journal.Up)
	case r.Control != nil && r.Control.Action == journal.SetSequence && r.Control.Numbers != nil:
		r.Control.Numbers.Lose(v.gate)
	case r.Notice != nil && r.Notice.Kind == agent.SelfHalted:
		v.stopped[r.Notice.Symbol] = true
	case r.Control != nil && slices.Contains([]journal.Action{journal.Kill, journal.Halt, journal.Resume}, r.Control.Action):
		v.stopped[r.Control.Symbol] = r.Control.Action != journal.Resume
	}
	return nil
}

func (v *verifier) recompute(c *journal.Check) error {
	v.Verdicts++
	if c.Action == 0 || c.Side == 0 {
		return fmt.Errorf("%s is no order", c.ID)
	}
	if fact := v.gate.Dispute(&c.Facts); fact != "" {
		return fmt.Errorf("the %s recorded for %s does not follow from the records before it", fact, c.ID)
	}
	if !c.Stopped && (v.stopped[""] || v.stopped[c.Symbol]) {
		return fmt.Errorf("%s was checked as if the desk were not stopped", c.ID)
	}
	verdict := v.gate.Recompute(&c.Facts)
	v.onVerdict(verdict)
	again := &v.again
	again.Fill(c.Why, verdict, v.current.Policy.MMAT.ID)
	switch {
	case again.Verdict != c.Verdict:
		return fmt.Errorf("%s is recorded as %s, but its facts give %s %s", c.ID, c.Verdict, again.Verdict, verdict.Failed)
	case !slices.Equal(again.Reasons, c.Reasons) || !bytes.Equal(again.Findings, c.Findings):
		return fmt.Errorf("the findings recorded for %s are not those that its facts give", c.ID)
	case again.Borrow != c.Borrow || again.Lender != c.Lender || again.Trader != c.Trader:
		return fmt.Errorf("the borrow or the MMAT recorded for %s is not the one in force", c.ID)
	case c.Verdict == journal.Denied:
		return nil
	case v.approvals.get(c.ID) != 0:
		return fmt.Errorf("the id %s was approved twice", c.ID)
	}
	v.approvals.set(c.ID, fingerprint(c.Symbol, c.Side, c.Type, c.Price))
	v.gate.Replay(&c.Facts, c.Borrow)
	return nil
}

func (v *verifier) adjust(p *journal.Position) error {
	var before market.Shares
	if book := v.gate.Book(p.Symbol); book != nil {
		before = book.Position()
	}
	v.gate.Adjust(&p.Adjustment)
	if after := v.gate.Book(p.Symbol).Position(); before != p.Before || after != p.After {
		return fmt.Errorf("%s is recorded as going from %d to %d, but the records give %d to %d", p.Symbol, p.Before, p.After, before, after)
	}
	return nil
}

func (v *verifier) apply(r *journal.Report) error {
	if r.Duplicate != v.gate.IsRepeat(&r.Report) || r.OwnCopy != v.gate.IsOwnCopy(&r.Report) {
		return fmt.Errorf("execution %s is wrongly marked as new or as a duplicate", r.ExecID)
	}
	if r.Source == "" && (r.Kind == market.Accepted || r.Kind == market.Replaced) {
		v.Acknowledged++
		switch approved := v.approvals.get(r.ID); {
		case approved == 0:
			return fmt.Errorf("the venue acknowledged %s, which has no approval", r.ID)
		case v.edition > risk.FirstEdition && !v.isOpen(r):
			// A repeat, which keeps the venue's spelling, since its order is gone.
		case r.Type != 0 && r.Side != 0 && (r.Price != 0 || r.Type == market.Peg) && approved != fingerprint(r.Symbol, r.Side, r.Type, r.Price):
			return fmt.Errorf("the venue acknowledged %s on other terms than were approved", r.ID)
		}
	}
	if r.Source == "" && r.Kind == market.Filled && !r.Duplicate {
		v.fills[r.Symbol] = v.fills[r.Symbol].plus(r.Side, r.LastShares, r.LastPrice)
	}
	v.gate.Apply(&r.Report)
	v.gate.Alerts()
	return nil
}

func (v *verifier) isOpen(r *journal.Report) bool {
	placed := r.Report
	v.gate.Place(&placed)
	book := v.gate.Book(placed.Symbol)
	return book != nil && slices.ContainsFunc(book.Orders(), func(w risk.Working) bool { return w.ID == r.ID || w.Next.ID == r.ID })
}

func (v *verifier) compare(ledger *risk.State) error {
	stated := map[market.Symbol]market.Shares{}
	for _, h := range ledger.Holdings {
		if stated[h.Symbol] = h.Position; v.gate.Book(h.Symbol) == nil && h.Position != 0 {
			return fmt.Errorf("the checkpoint holds %s, which no fill accounts for", h.Symbol)
		}
	}
	for _, book := range v.gate.Books() {
		if stated[book.Symbol()] != book.Position() {
			return fmt.Errorf("the checkpoint has %d %s, and the fills before it come to %d", stated[book.Symbol()], book.Symbol(), book.Position())
		}
	}
	return nil
}

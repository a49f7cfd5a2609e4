package audit

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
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
	seq     uint64       // of the record
	// differing holds where today's books have been found to differ from an earlier edition's.
	differing map[difference]bool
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
	v.seq = r.Seq
	if c := r.Checkpoint; c != nil && c.Ledger.Edition < v.edition {
		return errors.New("the file names an earlier edition of the gate than the one before it")
	}
	switch {
	case newDay:
		v.startDay(r.Checkpoint)
	case r.Checkpoint != nil && r.Checkpoint.Ledger.Edition > v.edition:
		return v.upgrade(r.Checkpoint)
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

// upgrade goes on from the books that a later edition made of the day so far, with any doubt that it raised.
func (v *verifier) upgrade(c *journal.Checkpoint) (err error) {
	if v.gate != nil {
		err = v.compare(&c.Ledger)
	}
	v.edition, v.gate, v.opening = c.Ledger.Edition, nil, c.OpeningLedger()
	return err
}

// difference is where two sets of books differ: in a symbol's position, or in something else about it.
type difference struct {
	symbol   market.Symbol
	position bool
}

// differ takes a record that does not follow from those before it. In an earlier edition's file
// that is no damage: its books may have been wrong. The first of each difference is told, each day.
func (v *verifier) differ(in difference, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if v.edition == risk.CurrentEdition {
		return err
	}
	if !v.differing[in] {
		v.differing[in] = true
		v.Differences = append(v.Differences, fmt.Sprintf("%s %s, record %d: %v", v.day.Date, in.symbol, v.seq, err))
	}
	return nil
}

func (v *verifier) startDay(c *journal.Checkpoint) {
	v.edition, v.differing = c.Ledger.Edition, map[difference]bool{}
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
	case r.Notice != nil:
		journal.ReplayNotice(v.gate, r.Notice)
		v.stopped[r.Notice.Symbol] = v.stopped[r.Notice.Symbol] || r.Notice.Kind == agent.SelfHalted
	case r.Control != nil:
		r.Control.Apply(v.gate)
		if slices.Contains([]journal.Action{journal.Kill, journal.Halt, journal.Resume}, r.Control.Action) {
			v.stopped[r.Control.Symbol] = r.Control.Action != journal.Resume
		}
	}
	return nil
}

// isStopped goes by the gate as well, since a stop may have ended by itself, or followed its security to another ticker.
func (v *verifier) isStopped(symbol market.Symbol) bool {
	stop := v.gate.StopOn(symbol)
	return stop.Killed != "" || stop.SelfHalt != "" && v.stopped[symbol]
}

// dispute holds a check's facts against the books.
func (v *verifier) dispute(c *journal.Check) error {
	switch fact := v.gate.Dispute(&c.Facts); {
	case v.position(c.Symbol) != c.Position:
		return v.differ(difference{c.Symbol, true}, "the position recorded for %s does not follow from the records before it: it is %d, and the entries add up to %d", c.ID, c.Position, v.position(c.Symbol))
	case fact != "":
		return v.differ(difference{symbol: c.Symbol}, "the %s recorded for %s does not follow from the records before it", fact, c.ID)
	case !c.Stopped && (v.isStopped("") || v.isStopped(c.Symbol)):
		return v.differ(difference{symbol: c.Symbol}, "%s was checked as if the desk were not stopped", c.ID)
	}
	return nil
}

func (v *verifier) position(symbol market.Symbol) market.Shares {
	if book := v.gate.Book(symbol); book != nil {
		return book.Position()
	}
	return 0
}

func (v *verifier) recompute(c *journal.Check) error {
	v.Verdicts++
	if c.Action == 0 || c.Side == 0 {
		return fmt.Errorf("%s is no order", c.ID)
	}
	if err := v.dispute(c); err != nil {
		return err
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
	before := v.position(p.Symbol)
	p.Replay(v.gate)
	if after := v.position(p.Symbol); before != p.Before || after != p.After {
		return v.differ(difference{p.Symbol, true}, "%s is recorded as going from %d to %d, but the records give %d to %d", p.Symbol, p.Before, p.After, before, after)
	}
	return nil
}

// count applies a report, and holds what it was taken for against the books. An earlier edition may
// have called another sighting of a trade the first, so of its marks only those that would miscount matter.
func (v *verifier) count(r *journal.Report) error {
	repeat, ownCopy, before := v.gate.IsRepeat(&r.Report), v.gate.IsOwnCopy(&r.Report), v.position(r.Symbol)
	r.Replay(v.gate)
	v.gate.Alerts()
	differs := repeat != r.Duplicate || ownCopy != r.OwnCopy
	if v.edition < risk.CurrentEdition {
		countedAgain := r.Kind == market.Filled && r.IsExecution() && (repeat || ownCopy)
		differs = differs && (countedAgain || v.position(r.Symbol) != before && r.Duplicate)
	}
	if differs {
		return v.differ(difference{symbol: r.Symbol}, "execution %s is wrongly marked as new or as a duplicate", r.ExecID)
	}
	return nil
}

func (v *verifier) apply(r *journal.Report) error {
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
	return v.count(r)
}

func (v *verifier) isOpen(r *journal.Report) bool {
	placed := r.Report
	v.gate.Place(&placed)
	book := v.gate.Book(placed.Symbol)
	return book != nil && slices.ContainsFunc(book.Orders(), func(w risk.Working) bool { return w.ID == r.ID || w.Next.ID == r.ID })
}

func (v *verifier) compare(ledger *risk.State) error {
	stated := map[market.Symbol]market.Shares{}
	for _, book := range v.gate.Books() {
		stated[book.Symbol()] = 0
	}
	for _, h := range ledger.Holdings {
		stated[h.Symbol] = h.Position
	}
	for _, symbol := range slices.Sorted(maps.Keys(stated)) {
		if shares := v.position(symbol); shares != stated[symbol] {
			if err := v.differ(difference{symbol, true}, "the checkpoint has %d %s, and the fills before it come to %d", stated[symbol], symbol, shares); err != nil {
				return err
			}
		}
	}
	return nil
}

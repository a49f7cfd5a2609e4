package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

type invariant string

const (
	// Once told, the position is the true one, or in a doubt that is safe under it.
	rightOrInDoubt invariant = "right or in doubt"
	// No sale is long, or short exempt, unless the truth as told allows it.
	marking invariant = "marking"
	// A company that was killed or restricted is not quoted, whatever it is now called.
	identity invariant = "identity"
	// No order can trade far through the true price after one bad message, and a true move is followed.
	price invariant = "price"
	// Each side is covered whenever a lawful quote exists.
	compliant invariant = "compliant"
	// No cause starts, ends or is excused without a notice.
	nothingSilent invariant = "nothing silent"
	// When every source has spoken and they agree, no doubt or stop is left, and no person was needed.
	settles invariant = "it settles"
	// A restart at any record, and any amount of looking, give the same books, and the journal verifies.
	replay invariant = "replay"
)

type breakage struct {
	invariant invariant
	detail    string
	story     []string
}

func (w *world) fail(broken invariant, format string, args ...any) {
	panic(&breakage{broken, fmt.Sprintf(format, args...), w.story})
}

// heard is what a person who reads only the notices and the controls believes.
type heard struct {
	doubted map[market.Symbol]bool
	// halts has the words of each self-halt that has been told, and has not ended.
	halts []string
	// owed is a symbol in which the port has just kept back a fill, whatever had stopped it before.
	owed market.Symbol
}

func (w *world) observe(r *journal.Record) {
	h := &w.heard
	switch n := r.Notice; {
	case r.Start != nil:
		h.doubted = map[market.Symbol]bool{} // a new run tells again of what still holds
		h.halts = append(h.halts, r.Start.Findings...)
	case r.Control != nil && r.Control.Action == journal.Resume:
		w.checkResume(r.Control)
	case n == nil:
	case n.Kind == agent.DoubtStart || n.Kind == agent.DoubtEnd:
		h.doubted[n.Symbol] = n.Kind == agent.DoubtStart
		w.sayf("    -> %s %s %s", n.Kind, n.Symbol, n.What)
	case n.Kind == agent.SelfHalted:
		if h.halts = append(h.halts, n.What); n.Symbol == h.owed {
			h.owed = ""
		}
		w.sayf("    -> %s %s %s", n.Kind, n.Symbol, n.What)
	}
}

// checkResume sees the record before it takes effect.
func (w *world) checkResume(c *journal.Control) {
	named := strings.Join(c.Changes, "\n")
	for _, reason := range strings.Split(w.engine.Agent.Gate().StopOn(c.Symbol).SelfHalt, "; ") {
		if !strings.Contains(named, reason) {
			w.fail(nothingSilent, "the resume of %s does not name %q", c.Symbol, reason)
		}
	}
}

func (w *world) book(c *company) *risk.Book { return w.engine.Agent.Gate().Book(c.ticker) }

// check follows every step.
func (w *world) check() {
	if stop := w.engine.Agent.Gate().StopOn(""); stop.SelfHalt != "" {
		w.fail(settles, "the desk has halted itself: %s", stop.SelfHalt)
	}
	if w.heard.owed != "" {
		w.fail(nothingSilent, "nobody was told of the missing fill in %s", w.heard.owed)
	}
	for _, c := range w.companies {
		if w.checkTold(c); w.told(c) {
			w.checkPosition(c)
			w.checkOrders(c)
		}
	}
}

func (w *world) checkTold(c *company) {
	book := w.book(c)
	doubt, believed := book.PositionDoubt(), w.heard.doubted[c.ticker]
	if inDoubt := doubt.Cause != ""; inDoubt && !believed && !w.heard.doubted[""] || !inDoubt && believed {
		w.fail(nothingSilent, "%s has the doubt %+v, and the notices say %t", c.ticker, doubt, believed)
	}
	told := strings.Join(w.heard.halts, "\n")
	for _, reason := range strings.Split(book.Stopped().SelfHalt, "; ") {
		if !strings.Contains(told, reason) {
			w.fail(nothingSilent, "nobody was told that %s stopped: %s", c.ticker, reason)
		}
	}
}

func (w *world) checkPosition(c *company) {
	book := w.book(c)
	doubt := book.PositionDoubt()
	low, high := book.Position(), book.Position()
	if doubt.Cause != "" {
		low, high = doubt.Low, doubt.High
	}
	if !doubt.Blind && (c.held < low || c.held > high+c.fractions) {
		w.fail(rightOrInDoubt, "the firm holds %d %s, and the desk has %d with the doubt %+v", c.held, c.ticker, book.Position(), doubt)
	}
}

func (w *world) checkOrders(c *company) {
	free := c.held
	for _, o := range w.resting(c, false) {
		if o.Side != market.Buy {
			free -= o.leaves
		}
	}
	for _, o := range w.resting(c, true) {
		if o.Side == market.Sell {
			free -= o.leaves
		}
		switch {
		case w.sessions[0].lagging: // the desk cannot mend an order while the port does not answer
		case c.killed || c.listedAs != "":
			w.fail(identity, "%s rests in %s", o.ID, c.ticker)
		case o.Side == market.Sell && free < 0:
			w.fail(marking, "%s offers %d %s long, which is %d more than the firm has free", o.ID, o.leaves, c.ticker, -free)
		case o.Side == market.SellShortExempt && c.rule201Through < w.date:
			w.fail(marking, "%s is short exempt, and Rule 201 is not on in %s", o.ID, c.ticker)
		}
	}
}

// checkMisled follows one bad message.
func (w *world) checkMisled(c *company, profitBefore market.Money) {
	const far = 12 // percent
	for _, o := range w.resting(c, true) {
		through := o.Side.Signed(market.Shares(o.shown - c.price))
		if market.Price(through)*100 > c.price*far && !w.sessions[0].lagging {
			w.fail(price, "a %s %s rests at %s, and %s is worth %s", o.Side, o.Type, o.shown, c.ticker, c.price)
		}
	}
	book := w.book(c)
	// After a restart, the bad message may be the second that brings a stale mark to the true price.
	mark := w.engine.Agent.Gate().Worth(c.ticker, 0)
	astray := max(mark-c.price, c.price-mark)*100 > c.price*far
	if moved := book.Profit() - profitBefore; astray && max(moved, -moved)*100 > c.price.Times(book.Position().Abs())*far {
		w.fail(price, "the profit in %s moved by %s", c.ticker, moved)
	}
}

// checkFollowed holds that an offer follows a true fall, if the desk may quote at all.
func (w *world) checkFollowed(c *company) {
	book := w.book(c)
	// A ticker on the restricted list may mean any company that has had it.
	banned := slices.ContainsFunc(w.companies, func(c *company) bool { return c.listedAs != "" })
	if banned || book.Stopped() != (risk.Stop{}) || w.sessions[0].lagging {
		return
	}
	if !slices.ContainsFunc(w.resting(c, true), func(o *order) bool { return o.Side != market.Buy && o.shown <= c.ask*110/100 }) {
		w.fail(price, "no offer has followed %s to %s", c.ticker, c.price)
	}
}

// checkReplay holds the books that the journal gives against those in memory.
func (w *world) checkReplay() {
	replica, err := engine.NewReplica(w.disk, w.config())
	w.must(err)
	defer replica.Close()
	w.must(replica.CatchUp())
	for _, s := range w.sessions[1:] {
		replica.Ledger().SetDrop(s.name, true)
	}
	show := func(b *risk.Book) string {
		return fmt.Sprintf("%d shares, %+v, %+v and %d orders", b.Position(), b.PositionDoubt(), b.Stopped(), len(b.Orders()))
	}
	for _, c := range w.companies {
		if kept, replayed := show(w.book(c)), show(replica.Ledger().Book(c.ticker)); kept != replayed {
			w.fail(replay, "%s has %s, and a replay gives %s", c.ticker, kept, replayed)
		}
	}
}

func (w *world) checkSettled() {
	w.check()
	for _, book := range w.engine.Agent.Gate().Books() {
		var held market.Shares
		if c := w.named(book.Symbol()); c != nil {
			held = c.held
		}
		if book.Position() != held || book.PositionDoubt().Cause != "" || book.Stopped() != (risk.Stop{}) {
			w.fail(settles, "the firm holds %d %s, and the desk has %d, %+v and %+v", held, book.Symbol(), book.Position(), book.PositionDoubt(), book.Stopped())
		}
	}
	w.must(w.engine.Close())
	if integrity, err := audit.Verify(w.t.Context(), w.disk, audit.VerifyOptions{}); err != nil || integrity.Problem != "" {
		w.fail(replay, "the journal does not verify: %v %s", err, integrity.Problem)
	}
}

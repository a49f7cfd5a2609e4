package risk

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
)

// Form is one version of an order: its ID, Side, Price and Quantity, the Worst price at
// which each open share counts as exposure, and a short sale's Borrow. A replace asks for another.
type Form = orders.Form

// Working is an order that is, or may be, open at the venue. Its Form is the one that the venue
// last took, and Next a replace that it has not answered. Leaves is what is still open, and Live
// says that it is known to rest. One that is Unknown stays in exposure, and can only be cancelled.
type Working = orders.Working

// Gap says why reports on an order may have been lost. Zero is that none were.
type Gap = orders.Gap

// The gaps.
const (
	Skipped    = orders.Skipped    // the venue passed over them
	Renumbered = orders.Renumbered // a person set the sequence numbers
)

// shortLife is how soon after its entry an order's end says something against the order.
const shortLife = 5 * time.Second

// enter puts an approved request in the ledger.
func (g *Gate) enter(b *Book, v *Verdict) {
	form := Form{ID: v.ID, Side: v.Side, Price: v.Price, Quantity: v.Quantity, Worst: v.WorstPrice, Borrow: v.Borrow}
	w := b.own.Named(v.OrigID)
	switch {
	case v.Action == market.New:
		b.own.Working = append(b.own.Working, Working{Form: form, Type: v.Type, EnteredAt: g.now.Market})
		w = &b.own.Working[len(b.own.Working)-1]
	case w == nil:
		return
	case v.Action == market.Replace:
		w.Next = form
		w.Replaces++
	default:
		w.CancelID = v.ID
		w.Cancels++
	}
	w.Pending, w.SentAt = v.Action, g.now.Elapsed
	g.unanswered[v.ID] = b
	b.noteSharing()
	b.recount()
}

// Replay enters in the ledger an order that an earlier run approved. It makes
// nothing sendable.
// For the engine.
func (g *Gate) Replay(facts *Facts, borrow Borrow) {
	g.verdict = Verdict{Facts: *facts, Borrow: borrow}
	b := g.open(facts.Symbol)
	b.recall(facts)
	g.enter(b, &g.verdict)
	if w := b.own.Named(facts.ID); w != nil {
		w.SentAt = orders.LongAgo
	}
}

// Doubt marks an order's fate as unknown, because a request went unanswered.
// For the engine.
func (b *Book) Doubt(id market.ClientOrderID) {
	if w := b.own.Named(id); w != nil {
		w.Unknown, w.Pending = true, 0
		b.recount()
	}
}

// DoubtAll marks every order's fate as unknown, because the link was lost.
func (b *Book) DoubtAll() {
	for i := range b.own.Working {
		w := &b.own.Working[i]
		w.Unknown, w.Pending, w.Cancels = true, 0, 0
	}
	b.recount()
}

// DoubtUnsettled is [Book.DoubtAll] for a link whose orders outlast it. One that
// rests with no request unanswered stays live, since a resend tells all that befell it.
// For the engine.
func (b *Book) DoubtUnsettled() {
	for i := range b.own.Working {
		w := &b.own.Working[i]
		if idle := w.Pending == 0 && w.Next.ID == "" && w.Cancels == 0; idle && w.Live() && w.Gap == 0 {
			// If the venue ends it after all, the link is to blame and not the order.
			w.SentAt = min(w.SentAt, b.gate.now.Elapsed-shortLife)
		} else {
			w.Unknown, w.Pending, w.Cancels = true, 0, 0
		}
	}
	b.recount()
}

// ForgiveCancels lets orders that could not be cancelled be tried afresh.
// For the engine.
func (b *Book) ForgiveCancels() {
	for i := range b.own.Working {
		b.own.Working[i].Cancels = min(b.own.Working[i].Cancels, 1)
	}
}

// LoseReports says that some of a port's reports may never come. Each of its
// orders is in doubt until the venue has said how much of it traded.
// For the engine.
func (g *Gate) LoseReports(port int, gap Gap) {
	for _, b := range g.books {
		if b.port == port {
			for i := range b.own.Working {
				b.own.Working[i].Gap = cmp.Or(b.own.Working[i].Gap, gap)
			}
			b.DoubtAll()
		}
	}
}

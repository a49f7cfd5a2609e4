package risk

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// What drop copies tell: the firm's trades and open sales elsewhere, and the desk's
// own fills over again. Where one cannot be understood, what it could affect is in doubt.

// drops is the state of the drop copies.
type drops struct {
	down     []string
	toldDown bool
	// followed names those that have told of order events, and so will say when an order ends.
	followed []string
}

// SetDrop says whether a drop copy is logged on and has caught up. Each starts out down.
func (g *Gate) SetDrop(name string, up bool) {
	d := &g.drops
	switch i := slices.Index(d.down, name); {
	case up && i >= 0:
		d.down = slices.Delete(d.down, i, i+1)
		if len(d.down) == 0 && d.toldDown {
			d.toldDown = false
			g.alert(Alert{Kind: Settled, Text: "every drop copy is up"})
		}
	case !up && i < 0:
		d.down = append(d.down, name)
		if g.now.Market < g.day.Close {
			d.toldDown = true
			g.alert(Alert{Kind: Doubted, Causes: cause.DropDown, Text: fmt.Sprintf("drop copy %s is down, so no sale is long", name)})
		}
	}
}

// LoseTrades says that a drop copy may have lost word of trades in a symbol, or with none, in any.
// For the engine.
func (g *Gate) LoseTrades(source string, symbol market.Symbol) {
	for _, b := range g.books {
		if symbol == "" || symbol == b.Symbol() {
			b.told.doubt.Causes |= cause.TradesLost // it is told once, for all of them
			b.doubtAllOf(cause.TradesLost)
		}
	}
	text := fmt.Sprintf("drop copy %s has lost reports, so no sale is long until a risk officer states the position", source)
	g.alert(Alert{Kind: Doubted, Symbol: symbol, Causes: cause.TradesLost, Text: text})
}

// Concerns reports whether a drop copy's report can change the ledger. One that cannot need not be recorded.
// For the engine.
func (g *Gate) Concerns(r *market.Report) bool { return g.concerns(new(g.read(r))) }

func (g *Gate) concerns(news *reading) bool {
	r, o := news.Report.Report, news.order
	switch {
	case r.Kind == market.Skipped:
		return true
	case r.OtherAccount:
		return news.match.Kind == trades.Amends
	case isExecution(r) || r.Kind == market.Unreadable:
		_, ours := g.securityIn(news)
		return ours
	case news.isOwn() || o.Side == 0:
		return false
	case o.Ticker != "" && r.Cumulative > 0 && (!news.known || r.Cumulative != o.Total()):
		return true
	case news.known:
		return o.Side != market.Buy && (!o.Ended || o.Filled && r.Kind == market.Replaced)
	}
	return news.book != nil && o.Side != market.Buy && orders.Announces(r)
}

// securityIn returns the symbol that a report could affect, or none if that could be any. It is false if the
// report names a security that is not the desk's to count, by a spelling that is no ticker.
func (g *Gate) securityIn(news *reading) (symbol market.Symbol, ours bool) {
	r := news.Report.Report
	switch {
	case news.book != nil:
		return news.book.Symbol(), true
	case r.Symbol != "" || r.VenueSymbol == "":
		return r.Symbol, true
	case strings.HasSuffix(r.VenueSymbol, "#"):
		symbol = g.whenIssued(r)
		return symbol, symbol != ""
	}
	root := strings.FieldsFunc(r.VenueSymbol+" ?", func(c rune) bool { return unicode.IsSpace(c) || unicode.IsPunct(c) && c != '?' || unicode.IsSymbol(c) })[0]
	symbol, err := market.ParseSymbol(root)
	if err != nil {
		return "", true
	}
	return symbol, g.Book(symbol) != nil
}

// whenIssued returns the symbol of a report in a when-issued security that the gate knows. Some venues mark one with #.
func (g *Gate) whenIssued(r *market.Report) market.Symbol {
	root, marked := strings.CutSuffix(r.VenueSymbol, "#")
	if symbol := market.Symbol(strings.TrimSpace(root) + ".WI"); marked && g.Book(symbol) != nil {
		return symbol
	}
	return ""
}

func (g *Gate) applyDrop(news *reading) Outcome {
	r, o := news.Report.Report, news.order
	if !g.concerns(news) {
		return Outcome{Matched: true}
	}
	if r.Kind == market.Skipped || r.Kind == market.Unreadable || !news.canCount() {
		if news.book == nil || !news.book.doubtCorrection(news) {
			symbol, _ := g.securityIn(news)
			g.LoseTrades(r.Source, symbol)
		}
		return Outcome{Book: news.book}
	}
	b := g.open(g.tickerOf(o))
	defer b.recount()
	// A drop that gathers several venues may pass on one id for two trades, and a bust with no date may be of any day.
	undated := news.match.Kind == trades.AmendsUnknown && news.Traded == 0 && !news.known
	if news.match.Kind == trades.ReusedID || undated {
		g.LoseTrades(r.Source, b.Symbol())
	}
	if replaced := g.orders.Replaced(r, o.Day); replaced != nil && !news.known {
		replaced.Leaves, replaced.Ended = 0, true
		b.followSale(replaced)
	}
	traded := b.count(news)
	if orders.Announces(r) && !slices.Contains(g.drops.followed, r.Source) {
		g.drops.followed = append(g.drops.followed, r.Source)
	}
	if w := news.working; w != nil && isAmendment(r) {
		b.followAmendment(w, r)
	} else if !o.Own {
		o.Follow(r, traded, slices.Contains(g.drops.followed, r.Source))
		if o.Day < g.day.Date {
			o.Leaves = 0 // until today's reports say otherwise
		}
		b.followSale(o)
	}
	return Outcome{Book: b, Side: cmp.Or(r.Side, o.Side), Matched: isAmendment(r)}
}

// followSale keeps the book's list of the firm's other open sales.
func (b *Book) followSale(o *orders.Order) {
	b.elsewhere = slices.DeleteFunc(b.elsewhere, func(other *orders.Order) bool { return other == o })
	if o.IsKnown() && o.Leaves > 0 && o.Side != market.Buy {
		b.elsewhere = append(b.elsewhere, o)
	}
}

func (b *Book) offeredElsewhere() (shares market.Shares) {
	for _, o := range b.elsewhere {
		shares += o.Leaves
	}
	return shares
}

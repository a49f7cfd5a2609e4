package fix

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

// StartDrop is [Port.Start] for a drop copy: a port that takes no orders, and
// gives the equity reports of some accounts, or with none named, of all.
func (p *Port) StartDrop(config PortConfig, accounts []string, events PortEvents) {
	p.drop = &dropReader{accounts: accounts, fills: map[market.ExecID]dropFill{}}
	p.Start(config, events)
}

// dropReader reads the reports of any broker or venue, which are freer than an order port's.
type dropReader struct {
	decoder
	accounts []string
	// fills lets a bust or a correction follow its fill, whatever it leaves out itself.
	fills map[market.ExecID]dropFill
}

type dropFill struct {
	side    market.Side
	orderID string
	counted bool
}

var (
	// dropSides are buy minus and sell plus, and the three sales of a cross.
	dropSides = map[string]market.Side{"3": market.Buy, "4": market.Sell, "8": market.Sell, "9": market.SellShort, "A": market.SellShortExempt}
	// dropExecTypes are later versions' codes, which brokers send over 4.2.
	dropExecTypes = map[string]market.ReportKind{"F": market.Filled, "G": market.Corrected, "H": market.Busted}
	// foreignMarkets are values of tag 207: FIX 4.2's codes, and then ISO's. Any other
	// may be a US market's, and counts. So may a single letter, which some senders take from the tape.
	foreignMarkets = strings.Fields(`TO MX SA PA AS BR LS MC MI DE SW VX VI ST OL CO HE TA HK SS SZ SI KS TW BO NS AX NZ
		XTSE XTSX XCNQ NEOE XMEX BVMF XLON XDUB XPAR XAMS XBRU XLIS XMAD XMIL XETR XFRA XSWX XSTO XOSL XCSE XHEL
		XTAE XJSE XTKS XHKG XSHG XSHE XSES XKRX XTAI XBOM XNSE XASX XNZE`)
	optionSymbol = regexp.MustCompile(`^[A-Z0-9]{1,6} *\d{6}[CP]\d{8}$`)
	// equities are the values of tag 167, standard or usual, for what an equities exchange lists.
	equities = []string{"", "CS", "PS", "WAR", "MF", "NONE", "?", "ADR", "ETF", "ETN", "EQ", "EQUITY", "STK", "STOCK"}
)

// read decodes a report, and says whether it bears on the firm's position or its open sales.
func (d *dropReader) read(kind string, raw []byte, r *market.Report) (matters bool) {
	if kind == kindCancelReject {
		return false
	}
	w := d.readFields(kind, raw, r)
	r.Account = strings.TrimSpace(string(session.Field(raw, tag.Account)))
	// At NYSE, G and H are states of an allocation, and name no fill.
	if later := dropExecTypes[string(w.execType)]; later == market.Filled || r.RefExecID != "" {
		r.Kind = cmp.Or(r.Kind, later)
	} else if later != 0 && r.Kind == 0 {
		r.Kind = market.Stated
	}
	r.ID = cmp.Or(r.ID, market.ClientOrderID(r.OrderID)) // an order given by telephone has none
	original, known := d.fills[r.RefExecID]
	amends := r.Kind == market.Busted || r.Kind == market.Corrected
	// Another account's fill of today's may share its id with an earlier day's of ours.
	anothers := !original.counted && r.Account != "" && r.OrderID != original.orderID
	if known = known && amends && !anothers; !known {
		original = dropFill{}
	}
	r.Side = cmp.Or(r.Side, dropSides[string(session.Field(raw, tag.Side))], original.side)
	counts := !roundAgainstFirm(raw, r) && d.follows(r.Account) && isEquity(raw) && isDomestic(raw)
	switch {
	case !known && amends && !d.follows(r.Account): // the fill may be from before a restart
		r.Kind, r.OtherAccount, counts = market.Busted, true, true
	case !known:
	case r.Kind == market.Busted:
		counts = original.counted
	case original.counted && !counts: // it was moved to another account, or corrected to nothing
		r.Kind, counts = market.Busted, true
	case !original.counted:
		r.Kind, r.RefExecID, counts = market.Filled, "", counts && (r.Account != "" || len(d.accounts) == 0)
	}
	if r.Kind == market.Corrected && isZero(session.Field(raw, tag.LastShares)) && w.corrected == nil {
		r.Kind = market.Busted
	}
	d.remember(r, counts)
	return counts && d.complete(raw, r, &w)
}

// follows is true of a report with no account, which cannot be shown to be another's.
func (d *dropReader) follows(account string) bool {
	return len(d.accounts) == 0 || account == "" || slices.ContainsFunc(d.accounts, func(a string) bool { return strings.EqualFold(a, account) })
}

func (d *dropReader) remember(r *market.Report, counted bool) {
	const most = 1 << 20
	if r.ExecID != "" && len(d.fills) < most && (r.Kind == market.Filled || r.Kind == market.Corrected) {
		d.fills[r.ExecID] = dropFill{r.Side, r.OrderID, counted}
	}
}

// isEquity matters because an option's report names its underlying in tag 55.
func isEquity(raw []byte) bool {
	kind := strings.ToUpper(string(session.Field(raw, tag.SecurityType)))
	if kind == "" {
		return len(session.Field(raw, tag.PutOrCall)) == 0 && !optionSymbol.Match(session.Field(raw, tag.Symbol))
	}
	return slices.Contains(equities, kind)
}

// isDomestic matters because another country's share may have the same ticker.
func isDomestic(raw []byte) bool {
	currency := strings.ToUpper(string(session.Field(raw, tag.Currency)))
	where := strings.ToUpper(string(session.Field(raw, tag.SecurityExchange)))
	return (currency == "" || currency == "USD") && !slices.Contains(foreignMarkets, where)
}

// roundAgainstFirm makes whole shares of fractions, a buy down and a sale up,
// and says whether that leaves nothing of a trade.
func roundAgainstFirm(raw []byte, r *market.Report) (nothing bool) {
	round := func(value []byte, n *market.Shares) (rounded bool) {
		whole, fraction, _ := bytes.Cut(value, []byte("."))
		if isZero(fraction) || len(fraction) == 0 || len(bytes.Trim(fraction, "0123456789")) > 0 {
			return false
		}
		if *n, rounded = quantity("0" + string(whole)); rounded && r.Side != market.Buy {
			*n++
		}
		return rounded
	}
	round(session.Field(raw, tag.OrderQty), &r.Quantity)
	r.HasLeaves = round(session.Field(raw, tag.LeavesQty), &r.Leaves) || r.HasLeaves
	if !round(session.Field(raw, tag.LastShares), &r.LastShares) {
		return false
	}
	r.Cumulative, r.HasCumulative = 0, false // the rounded fills no longer add up to it
	return r.LastShares == 0
}

func isZero(digits []byte) bool { return len(digits) > 0 && len(bytes.Trim(digits, "0.")) == 0 }

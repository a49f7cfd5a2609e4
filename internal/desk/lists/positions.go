package lists

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	sharesColumn = &table.Column{Names: []string{"shares", "position", "quantity", "qty", "net position", "net shares", "net quantity", "Qty (Quantity)"}, Usual: true}
	priceColumn  = &table.Column{Names: []string{"price", "mark", "close", "prior close", "closing price"}}
	// brokersPriceColumn serves where it holds a price, and is no problem where it does not.
	brokersPriceColumn = &table.Column{Names: []string{"mark price", "close price", "last price"}}

	// accountHeadings tell apart the rows of an export that may share a symbol. The last is a lot's.
	accountHeadings = lexicon("account accountnumber accountnamenumber clientaccountid type model opendatetime")

	positionsList = &list{
		key: Positions, sums: true, scrutiny: ofSides, sieve: shareRules, passOver: (*reader).passOverNonPositions, admit: admitPositions,
		columns: []*table.Column{sharesColumn, priceColumn, brokersPriceColumn, asOfColumn}, dateColumn: asOfColumn,
	}
)

// holding is one symbol's rows, added up.
type holding struct {
	symbol market.Symbol
	shares decimal.Decimal
	price  market.Price
}

// readPositions rounds toward short, so that no sale is long on a share that the firm lacks.
func (r *reader) readPositions() {
	var inOrder []*holding
	bySymbol, seen, inAccount := map[market.Symbol]*holding{}, firstLines{}, map[string]firstLines{}
	files := r.each(positionsList, func(t *table.Table, row table.Row) {
		h := r.readHolding(t, row)
		first, account := bySymbol[h.symbol], accountOf(t, row)
		if inAccount[account] == nil {
			inAccount[account] = firstLines{}
		}
		switch {
		case !inAccount[account].isNew(h.symbol, row):
		case first != nil && t.Broker != "" && seen[h.symbol].Path() == row.Path(): // an export has a row for each account
			first.shares = first.shares.Add(h.shares)
		case seen.isNew(h.symbol, row):
			bySymbol[h.symbol], inOrder = h, append(inOrder, h)
		}
	})
	if files == nil {
		return
	}
	r.requireOneDay(files)
	r.Positions, r.PositionsDate = []risk.Holding{}, files[0].Date
	var rounded []string
	for _, h := range inOrder {
		whole := market.Shares(h.shares.Floor().IntPart())
		if r.Positions = append(r.Positions, risk.Opening(h.symbol, whole, h.price)); !h.shares.IsInteger() {
			rounded = append(rounded, fmt.Sprintf("%s's %s to %d", h.symbol, h.shares, whole))
		}
	}
	if len(rounded) > 0 {
		r.warnf("%s: fractions of a share are rounded toward short in %s, such as %s", files[0].Path, word.Count(len(rounded), "row"), rounded[0])
	}
	// A file with no rows says nothing, but one with only cash in it says that the firm is flat.
	if inOrder == nil && files[0].PassedOver > 0 && len(r.Securities) > 0 {
		r.Positions = []risk.Holding{risk.Opening(r.Securities[0].Symbol, 0, 0)}
	}
}

func accountOf(t *table.Table, row table.Row) string {
	if t.Broker == "" {
		return ""
	}
	return strings.Join(row.Under(accountHeadings.has), "\n")
}

func (r *reader) readHolding(t *table.Table, row table.Row) *holding {
	h := &holding{symbol: row.Symbol(), shares: netShares(t, row, r.qualifiers[t]), price: row.Price(priceColumn)}
	row.Aside(func() { h.price = cmp.Or(h.price, row.Price(brokersPriceColumn)) })
	return h
}

var (
	// summaryLabel is what an export has in a symbol's place on a row of cash or of totals. Stars mark a money fund.
	summaryLabel = regexp.MustCompile(`(?i)^(cash\b.+|.*\b(sub-?)?totals?\b.*|pending( activity)?|futures (cash|positions).*|.+\*\*)$`)
	cusip        = regexp.MustCompile(`^\d{3}[0-9A-Z]{5}\d$`)
)

// passOverNonPositions takes out the rows that tell of no security, or of one again.
func (r *reader) passOverNonPositions(f *File) {
	t := f.table
	f.passOverRows(table.Symbol, func(row table.Row) bool {
		text, noShares := row.Text(table.Symbol), t.Has(sharesColumn) && answerOf(row.Text(sharesColumn)) == saysNothing
		switch {
		case r.quoted[lenientSymbol(row)] && text == strings.ToUpper(text):
			return false
		case text == "", strings.EqualFold(text, "cash"): // CASH is a ticker too
			return noShares
		}
		return summaryLabel.MatchString(text) || optionSymbol.MatchString(text) || t.Broker != "" && cusip.MatchString(text)
	})
	// Interactive Brokers can follow each position with its lots.
	if detail := cmp.Or(t.Headed("DataDiscriminator"), t.Headed("LevelOfDetail")); detail != nil {
		if _, summed := firstCell(t, detail, lexicon("summary").has); summed {
			f.passOver(detail, lexicon("lot").has)
		}
	}
	// Fidelity's Type is that of the account, one of which holds the shorts.
	if account := t.Headed("Type"); account != nil && t.Broker != "" {
		unsigned := func(row table.Row) (is bool) {
			row.Aside(func() { is = signOf(row.Text(account)) < 0 && row.Fraction(sharesColumn).IsPositive() })
			return is
		}
		if i := slices.IndexFunc(t.Rows, unsigned); i >= 0 {
			t.Rows[i].Problemf("the row's Type says short, but its quantity is long; make it negative")
		}
	}
}

// admitPositions requires a quantity, and a side if the file calls itself a list of shorts.
func admitPositions(f *File) bool {
	t := f.table
	if !t.Has(sharesColumn) && (!hasMeaning(f.qualifiers, meansLongSize) || !hasMeaning(f.qualifiers, meansShortSize)) {
		t.Problemf("the header has no shares column, nor both a long and a short one")
		return false
	}
	if day, dated := firstCell(t, asOfColumn, func(cell string) bool { return cell != "" }); dated && t.Broker != "" && !allCells(t, asOfColumn, func(cell string) bool { return cell == day }) {
		t.Problemf("the export has the positions of several days; ask for one day's")
		return false
	}
	_, signed := firstCell(t, sharesColumn, negativeNumber.MatchString)
	if label := labelled(f, shortsTitle.MatchString); label != "" && !signed && len(f.qualifiers) == 0 && f.Rows > 0 {
		t.Problemf("its %s says short, but its quantities are long; make them negative, or add a side column", label)
		return false
	}
	return true
}

package gateway

import (
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// decode reads a new order, a replace or a cancel.
func (l *layout) decode(raw []byte) (sim.Request, rejection) {
	r := sim.Request{Order: market.Order{Action: l.action}}
	if no := l.check(raw); no != nil {
		return r, no
	}
	var root, suffix, instruction []byte
	for t, value := range session.Fields(raw) {
		switch t {
		case tag.ClOrdID:
			r.ID = market.ClientOrderID(value)
		case tag.OrigClOrdID:
			r.OrigID = market.ClientOrderID(value)
		case tag.Symbol:
			root = value
		case tag.SymbolSfx:
			suffix = value
		case tag.Side:
			r.Side = sides[string(value)]
		case tag.OrdType:
			r.Type = orderTypes[string(value)]
		case tag.ExecInst:
			instruction = value
		case tag.Price:
			r.Price, _ = market.ParsePrice(value) // checked above
		case tag.OrderQty:
			r.Quantity, _ = market.ParseShares(value) // checked above
		case tagRoutingInst:
			r.PostOnly, r.BookOnly = string(value) == "P", string(value) == "B"
		case tag.TimeInForce:
			r.Immediate = string(value) == "3"
		case tagNoLastSale:
			r.NoLastSale = string(value) == "Y"
		}
	}
	r.Symbol = readSymbol(root, suffix)
	isNewPeg := r.Action == market.New && r.Type == market.Peg
	switch {
	case root != nil && r.Symbol == "":
		return r, reject(valueIncorrect, tag.Symbol, "must be a ticker symbol")
	case isNewPeg && instruction == nil:
		return r, rejectBusiness(conditionalTagMissing, raw, "tag 18 is required on a peg")
	case isNewPeg && string(instruction) != "Q":
		return r, reject(valueIncorrect, tag.ExecInst, "must be Q on a peg")
	}
	return r, nil
}

// readSymbol returns nothing for what is no symbol.
func readSymbol(root, suffix []byte) market.Symbol {
	symbol, _ := market.ParseSymbol(string(root) + "." + string(suffix))
	return symbol
}

func putSymbol(m *session.Message, s market.Symbol) {
	root, suffix := s.Split()
	m.Text(tag.Symbol, root)
	m.Text(tag.SymbolSfx, suffix)
}

package audit

import (
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

// approvals holds a fingerprint of each approved order. The agent counts its
// ids up from one, so a run's are a plain array of four bytes each.
type approvals struct {
	runs  map[string][]uint32
	other map[market.ClientOrderID]uint32
}

func newApprovals() approvals {
	return approvals{map[string][]uint32{}, map[market.ClientOrderID]uint32{}}
}

func splitID(id market.ClientOrderID) (run string, count int) {
	at := strings.LastIndexByte(string(id), '-') + 1
	count, err := strconv.Atoi(string(id[at:]))
	if err != nil || id[at] == '0' || id[at] == '+' {
		return "", -1
	}
	return string(id[:at]), count
}

func (a approvals) set(id market.ClientOrderID, terms uint32) {
	const widestGap = 1 << 16
	run, count := splitID(id)
	prints := a.runs[run]
	if count < 0 || count > len(prints)+widestGap {
		a.other[id] = terms
		return
	}
	if count >= len(prints) {
		prints = append(prints, make([]uint32, count+1-len(prints))...)
		a.runs[run] = prints
	}
	prints[count] = terms
}

func (a approvals) get(id market.ClientOrderID) uint32 {
	if run, count := splitID(id); count >= 0 && count < len(a.runs[run]) && a.runs[run][count] != 0 {
		return a.runs[run][count]
	}
	return a.other[id]
}

var seed = maphash.MakeSeed()

// fingerprint is never zero. A peg's leaves out the price, which is the venue's to set.
func fingerprint(symbol market.Symbol, side market.Side, kind market.OrderType, price market.Price) uint32 {
	if kind == market.Peg {
		price = 0
	}
	return uint32(maphash.Comparable(seed, market.Order{Symbol: symbol, Side: side, Type: kind, Price: price})) | 1
}

var venueColumns = []string{"symbol", "event", "side", "type", "price", "last_price", "last_quantity", "client_order_id"}

// reconcile holds the journal against the venue's own log.
func (v *verifier) reconcile(path string) error {
	file, err := textfile.Open(path, io.Discard)
	if err != nil {
		return err
	}
	defer file.Close()
	rows, err := textfile.NewRows(file, path)
	if err != nil {
		return err
	}
	columns, err := rows.Columns(venueColumns)
	if err != nil {
		return err
	}
	theirs := map[market.Symbol]fills{}
	for ; ; v.Reconciled++ {
		cells, err := rows.Next()
		if errors.Is(err, io.EOF) {
			v.compareFills(path, theirs)
			return nil
		} else if err != nil {
			return err
		}
		r, err := venueRow(cells, columns)
		switch {
		case err != nil:
			return rows.Errorf("%w", err)
		case r.Kind == market.Filled:
			theirs[r.Symbol] = theirs[r.Symbol].plus(r.Side, r.LastShares, r.LastPrice)
		case r.Kind != market.Accepted && r.Kind != market.Replaced && r.Kind != market.Rejected:
		case v.approvals.get(r.ID) != fingerprint(r.Symbol, r.Side, r.Type, r.Price):
			v.Problem = rows.Errorf("the venue has %s, which the journal did not approve on those terms", r.ID).Error()
			return nil
		}
	}
}

func venueRow(cells [][]byte, columns []int) (r market.Report, err error) {
	if len(cells) <= slices.Max(columns) {
		return r, errors.New("the row is too short")
	}
	number := func(i int) []byte { return append([]byte("0"), cells[columns[i]]...) }
	r.Symbol, r.ID = market.Symbol(cells[columns[0]]), market.ClientOrderID(cells[columns[7]])
	r.LastShares, err = market.ParseShares(number(6))
	return r, errors.Join(err, r.Kind.UnmarshalText(cells[columns[1]]), r.Side.UnmarshalText(cells[columns[2]]),
		r.Type.UnmarshalText(cells[columns[3]]), r.Price.UnmarshalText(number(4)), r.LastPrice.UnmarshalText(number(5)))
}

func (v *verifier) compareFills(path string, theirs map[market.Symbol]fills) {
	either := maps.Clone(theirs)
	maps.Copy(either, v.fills)
	for _, symbol := range slices.Sorted(maps.Keys(either)) {
		if venue, desk := theirs[symbol], v.fills[symbol]; venue != desk {
			v.Problem = fmt.Sprintf("%s: the venue has %d fills in %s, netting %d shares for %s; the journal has %d, netting %d for %s",
				path, venue.count, symbol, venue.shares, venue.cash, desk.count, desk.shares, desk.cash)
			return
		}
	}
}

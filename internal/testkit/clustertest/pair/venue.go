package pair

import (
	"bytes"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
)

// venueLog adds up the simulator's log as it is written.
type venueLog struct {
	path   string
	offset int64

	fills        int
	positions    map[market.Symbol]market.Shares
	resting      map[string]quotedSide // by the venue's order id
	lastAccepted market.ClientOrderID
}

type quotedSide struct {
	symbol market.Symbol
	isBid  bool
}

// read takes in the whole rows that are new.
func (v *venueLog) read() {
	file, err := os.Open(v.path)
	if err != nil {
		return // the simulator has yet to make it
	}
	defer file.Close()
	if v.offset == 0 {
		v.positions, v.resting = map[market.Symbol]market.Shares{}, map[string]quotedSide{}
	}
	text, _ := io.ReadAll(io.NewSectionReader(file, v.offset, 1<<40)) // the next call takes up the rest
	text = text[:bytes.LastIndexByte(text, '\n')+1]
	v.offset += int64(len(text))
	for line := range strings.Lines(string(text)) {
		if !strings.HasPrefix(line, "time,") {
			v.add(strings.Split(strings.TrimSpace(line), ","))
		}
	}
}

func (v *venueLog) add(row []string) {
	const symbol, orderID, event, side, leaves, lastQuantity, clientOrderID = 1, 2, 3, 4, 7, 9, 10
	quoted := quotedSide{market.Symbol(row[symbol]), row[side] == "buy"}
	if v.resting[row[orderID]] = quoted; row[leaves] == "0" {
		delete(v.resting, row[orderID])
	}
	switch row[event] {
	case "accepted":
		v.lastAccepted = market.ClientOrderID(row[clientOrderID])
	case "filled":
		shares, _ := strconv.Atoi(row[lastQuantity]) // a zero would show in the position
		if v.fills++; !quoted.isBid {
			shares = -shares
		}
		v.positions[quoted.symbol] += market.Shares(shares)
	}
}

// sidesQuoted counts the sides on which an order rests.
func (v *venueLog) sidesQuoted() int {
	sides := map[quotedSide]bool{}
	for _, side := range v.resting {
		sides[side] = true
	}
	return len(sides)
}

package gateway

import (
	"fmt"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

// Faults are the ways in which an order session misbehaves on the wire. The zero value has none.
type Faults struct {
	// RefuseTags are rejected in any message that has one.
	RefuseTags []int
	// One in this many new orders is answered with 35=3, or with 35=j.
	SessionRejectEvery, BusinessRejectEvery int
	// One in this many fills is lost under a sequence reset that is no gap fill.
	ResetOverFillEvery int
	// LongPrices gives a fill's price a seventh place.
	LongPrices bool
	// RespellSymbols reports BRK.B as BRKB.K.
	RespellSymbols bool
	// The first numbers that the venue expects and sends, if not 1.
	FirstSequenceIn, FirstSequenceOut int
	// RestartSequence starts both numbers from 1 at each logon, unannounced.
	RestartSequence bool
	// RefuseLogon is the text of the logout that answers every logon.
	RefuseLogon string
	// At one in PauseEvery new orders, nothing is read or written for Pause.
	Pause      market.Duration
	PauseEvery int
	// One in this many new orders is answered after a heartbeat with a wrong checksum.
	GarbleEvery int
}

func due(count, every int) bool { return every > 0 && count%every == 0 }

// misbehave counts a sound new order, and plays the faults that fall on it.
func (g *Guest) misbehave(raw []byte) rejection {
	g.orders++
	if due(g.orders, g.Faults.PauseEvery) {
		g.pause()
	}
	if due(g.orders, g.Faults.GarbleEvery) {
		g.garble()
	}
	switch {
	case due(g.orders, g.Faults.SessionRejectEvery):
		return reject(valueIncorrect, tag.OrderQty, "is refused, as simulator.session_reject_every asks")
	case due(g.orders, g.Faults.BusinessRejectEvery):
		return rejectBusiness(applicationUnavailable, raw, "the order is refused, as simulator.business_reject_every asks")
	}
	return nil
}

// pause holds up the library's goroutine, which does the session's reading and writing.
func (g *Guest) pause() {
	g.awake.Lock()
	defer g.awake.Unlock()
	select {
	case <-time.After(time.Duration(g.Faults.Pause)):
	case <-g.closing:
	}
}

// garble spends a number on a heartbeat that is spoiled on its way, so the member
// finds a gap at the next message. It bypasses the library, whose checksums are right.
func (g *Guest) garble() {
	var m session.Message
	m.Text(tag.MsgType, session.KindHeartbeat)
	m.Number(tag.MsgSeqNum, int64(g.session.Store.NextSenderMsgSeqNum()))
	m.Text(tag.SenderCompID, g.TargetCompID)
	m.Text(tag.SenderSubID, g.TargetSubID)
	m.Stamp(tag.SendingTime, market.TimeOf(time.Now()))
	m.Text(tag.TargetCompID, g.SenderCompID)
	m.Text(tag.TargetSubID, g.SenderSubID)
	raw := fmt.Appendf(nil, "8=%s\x019=%d\x01%s", quickfix.BeginStringFIX42, len(m.Body), m.Body)
	var sum byte
	for _, c := range raw {
		sum += c
	}
	g.mu.Lock()
	conn := g.current
	g.mu.Unlock()
	if g.session.Store.IncrNextSenderMsgSeqNum() == nil {
		_, _ = conn.Write(fmt.Appendf(raw, "10=%03d\x01", sum+1)) // the library finds a dead connection itself
	}
}

// resetOverNext returns a reset that takes the next message's number, and names the one after.
// Should the library slip a heartbeat in first, the fill is lost all the same.
func (g *Guest) resetOverNext() session.Message {
	m := session.Message{Kind: session.KindSequenceReset}
	m.Text(tag.GapFillFlag, "N")
	m.Number(tag.NewSeqNo, int64(g.session.Store.NextSenderMsgSeqNum()+1))
	return m
}

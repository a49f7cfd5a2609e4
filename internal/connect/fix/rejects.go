package fix

import (
	"cmp"
	"fmt"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

// remembered is more messages than a port may send in a second.
const remembered = 1 << 13

// sentRequests holds the latest requests by sequence number, which is all that a session reject names.
type sentRequests struct {
	ring   [remembered]sentRequest
	latest int
}

type sentRequest struct {
	seq int
	market.Order
}

func (s *sentRequests) add(seq int, o *market.Order) {
	s.ring[seq%remembered], s.latest = sentRequest{seq, *o}, seq
}

// find returns the request that a reject answers, or one with no action.
func (s *sentRequests) find(raw []byte) market.Order {
	seq, id := number(raw, tag.RefSeqNum), market.ClientOrderID(session.Field(raw, tag.BusinessRejectRefID))
	if seq > 0 {
		if sent := &s.ring[seq%remembered]; sent.seq == seq && (id == "" || id == sent.ID || id == sent.OrigID) {
			return sent.Order
		}
	}
	if id == "" {
		return market.Order{}
	}
	// One from before a restart is known only by what the reject says of it.
	named := market.Order{ID: id, Action: actions.value(session.Field(raw, tag.RefMsgType))}
	for seq := s.latest; seq > max(s.latest-remembered, 0); seq-- {
		if sent := &s.ring[seq%remembered]; sent.ID == id && (named.Action == 0 || named.Action == sent.Action) {
			return sent.Order
		}
	}
	return named
}

// decodeReject turns a session or business reject into a report, and says whether it answers a request.
func (p *Port) decodeReject(kind string, raw []byte, r *market.Report) (matters bool) {
	o := p.sent.find(raw)
	*r = market.Report{
		Time: parseStamp(session.Field(raw, tag.SendingTime)), Kind: market.CancelRejected,
		ID: o.ID, OrigID: o.OrigID, Symbol: o.Symbol, Side: o.Side, Type: o.Type,
	}
	if o.Action == market.New {
		r.Kind = market.Rejected
	}
	words, detail := p.words(raw), "session reject"
	if kind == session.KindBusinessReject {
		detail = "business reject"
	}
	for _, part := range [...]struct {
		name string
		tag  quickfix.Tag
	}{{"tag", tag.RefTagID}, {"reason", tag.SessionRejectReason}, {"reason", tag.BusinessRejectReason}} {
		if value := session.Field(raw, part.tag); len(value) > 0 {
			detail += fmt.Sprintf(", %s %d=%.16s", part.name, part.tag, value)
		}
	}
	r.Reason, r.Text = reasonOf(words), cmp.Or(words, "no text")+" ("+detail+")"
	return o.Action != 0
}

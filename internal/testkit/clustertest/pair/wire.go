package pair

import (
	"bytes"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

// wire is what the nodes have sent towards the order port, in the order that it left them.
type wire struct {
	mu   sync.Mutex
	sent []message
}

type message struct {
	at   time.Time
	node string
	kind string
	id   market.ClientOrderID
}

// isOrder is true of a new order and of a replace, and not of a cancel.
func (m message) isOrder() bool { return m.kind == "D" || m.kind == "G" }

func (m message) String() string {
	return fmt.Sprintf("node %s's 35=%s %s at %s", m.node, m.kind, m.id, m.at.Format(time.StampMilli))
}

// tap returns a reader of one connection.
func (w *wire) tap(node string) func([]byte) {
	var unread []byte
	return func(chunk []byte) {
		w.mu.Lock()
		defer w.mu.Unlock()
		for unread = append(unread, chunk...); ; {
			trailer := bytes.Index(unread, []byte("\x0110="))
			end := trailer + len("\x0110=000\x01")
			if trailer < 0 || end > len(unread) {
				return
			}
			raw := unread[:end]
			w.sent = append(w.sent, message{time.Now(), node, string(session.Field(raw, tag.MsgType)), market.ClientOrderID(session.Field(raw, tag.ClOrdID))})
			unread = unread[end:]
		}
	}
}

func (w *wire) messages() []message {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clip(w.sent)
}

func (w *wire) last(matches func(message) bool) message {
	for _, m := range slices.Backward(w.messages()) {
		if matches(m) {
			return m
		}
	}
	return message{}
}

func (w *wire) lastOrder() message { return w.last(message.isOrder) }

// sender names the node that sent an order.
func (w *wire) sender(id market.ClientOrderID) string {
	return w.last(func(m message) bool { return m.isOrder() && m.id == id }).node
}

// check requires that no id repeats, and that a node sends no order once the
// other has tried to log on. The venue takes one session at a time, so looking
// only at what it accepted would never show two nodes at once.
func (w *wire) check() error {
	var logon message
	first := map[market.ClientOrderID]message{}
	for _, m := range w.messages() {
		earlier, repeats := first[m.id]
		switch {
		case m.kind == session.KindLogon:
			logon = m
		case m.isOrder() && m.node != logon.node:
			return fmt.Errorf("two nodes at once: %s came after %s", m, logon)
		case repeats:
			return fmt.Errorf("an id repeats: %s, and %s", earlier, m)
		case m.id != "":
			first[m.id] = m
		}
	}
	return nil
}

package model

import (
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/gateway"
	"github.com/quotekeeper/quotekeeper/market"
)

// wires join a world to a daemon by FIX. What arrives waits in the inbox, since one goroutine owns the world.
type wires struct {
	*world
	desk  *desk.Desk
	inbox chan func()

	feed       *gateway.Guest
	batch      gateway.Batch
	subscribed bool
	// guests are today's ends of the sessions, and shipped how much each has been given of what its session has sent.
	guests    []*gateway.Guest
	shipped   []int
	listeners []*gateway.Listener
}

func newWires(w *world, d *desk.Desk) *wires {
	x := &wires{world: w, desk: d, inbox: make(chan func(), 1<<12)}
	x.feed = &gateway.Guest{
		Names:     d.Names(desk.FeedSubID),
		Connected: func(bool) { x.inbox <- func() { x.subscribed = false } },
		Subscribe: func(map[market.Symbol]bool) { x.inbox <- x.subscribe },
	}
	w.onTape = x.batch.Add
	w.t.Cleanup(x.listen(d.Feed.Address, x.feed).Close)
	w.t.Cleanup(x.closeSessions)
	return x
}

// listen waits for yesterday's listener to let go of the address.
func (x *wires) listen(address string, guest *gateway.Guest) *gateway.Listener {
	for deadline := time.Now().Add(10 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		listener, err := gateway.Listen(address, []*gateway.Guest{guest}, zerolog.Nop())
		if err == nil || time.Now().After(deadline) {
			x.must(err)
			return listener
		}
	}
}

func (x *wires) clock() gateway.Clock { return gateway.Clock{Session: "month", Time: x.now.Market} }

func (x *wires) subscribe() {
	x.batch.Take()
	x.batch.Clock(x.clock(), false)
	x.snapshot()
	x.subscribed = true
}

// openSessions starts the day's, each from its first number. What a session has to tell is there before any logon.
func (x *wires) openSessions() {
	x.guests, x.shipped = nil, make([]int, len(x.sessions))
	for _, s := range x.sessions {
		guest, address := &gateway.Guest{Connected: func(bool) {}}, x.desk.Venue.Ports["0001"].Address
		if drop, isDrop := x.desk.DropCopies[s.name]; isDrop {
			guest.Names, address = drop.Names(), drop.Address
		} else {
			guest.Names = x.desk.Names("0001")
			guest.Request = func(r sim.Request) { x.inbox <- func() { x.submit(r.Order) } }
		}
		x.guests, x.listeners = append(x.guests, guest), append(x.listeners, x.listen(address, guest))
	}
	x.shipReports()
}

func (x *wires) closeSessions() {
	var closing sync.WaitGroup
	for _, listener := range x.listeners {
		closing.Go(listener.Close)
	}
	closing.Wait()
	x.listeners, x.guests = nil, nil
}

// exchange takes all that has come from the daemon, and sends it all that the world has to tell.
func (x *wires) exchange() {
	for len(x.inbox) > 0 {
		(<-x.inbox)()
	}
	x.shipReports()
	x.batch.Clock(x.clock(), true)
	if messages := x.batch.Take(); x.subscribed {
		x.feed.Send(messages...)
	}
}

func (x *wires) shipReports() {
	for i, guest := range x.guests {
		s := x.sessions[i]
		for ; x.shipped[i] < len(s.sent); x.shipped[i]++ {
			r := &sim.Report{Report: s.sent[x.shipped[i]].Report}
			if r.Limit = r.Price; s.name != "" && (r.Kind == market.Busted || r.Kind == market.Corrected) {
				guest.Send(gateway.EncodeCopy(r, ""))
			} else {
				guest.Report(r)
			}
		}
	}
}

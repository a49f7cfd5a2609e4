package model

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/internal/console"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// TestAMonthWithNobodyAtTheDesk plays three weeks against a real daemon, in a process of its own.
func TestAMonthWithNobodyAtTheDesk(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a minute")
	}
	t.Parallel()
	for seed := range uint64(*months) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Parallel()
			m := &month{world: newWorld(t, seed, false), restarts: seed%2 == 1}
			if broken := m.catch(m.play); broken != nil {
				log := m.log.String()
				t.Errorf("%s: %s\n%s\n%s", broken.invariant, broken.detail, strings.Join(broken.story, "\n"), log[max(len(log)-6000, 0):])
			}
		})
	}
}

var months = flag.Int("months", 2, "how many worlds to play against a real daemon")

type month struct {
	*world
	// restarts says that the daemon is killed now and then. Otherwise it is held to leaking nothing.
	restarts bool
	office   *backOffice
	wires    *wires
	daemon   *process
	log      lockedLog
	// unreported is today's company in which the firm has a trade that only the positions file shows.
	unreported *company
	// calls has the day and the symbol of each such trade.
	calls []string
}

type lockedLog struct {
	sync.Mutex
	text strings.Builder
}

func (l *lockedLog) Write(line []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(line)
}

func (l *lockedLog) String() string {
	l.Lock()
	defer l.Unlock()
	return l.text.String()
}

func (m *month) play() {
	const days = 21
	m.hasFile, m.orderly, m.bustsStateTotals = true, true, true // a FIX drop copy always gives tag 14
	m.makeFile(true)
	var d *desk.Desk
	m.office, d = newDesk(m.world)
	m.wires = newWires(m.world, d)
	m.start()
	m.now.Market = m.date.At(market.Clock(9, 0))
	m.wires.openSessions()
	var secondDay vitals
	for last := m.date + days - 1; ; m.days++ {
		m.tradeDay()
		switch {
		case m.restarts:
		case m.days == 1:
			secondDay = m.atRest()
		case m.date >= last:
			m.checkLeaks(secondDay, m.atRest())
		}
		if m.closeDay(); m.date >= last {
			break
		}
		m.passNight()
	}
	m.must(m.daemon.stop())
	m.checkJournal(journal.Dir(d.Journal.Directory))
}

func (m *month) start() {
	var err error
	m.daemon, err = startProcess(m.t.Context(), m.wires.desk.Source.File, &m.log)
	m.must(err)
}

func (m *month) crash() {
	if m.restarts {
		m.sayf("the daemon is killed, and starts again")
		m.must(m.daemon.Process.Kill())
		_ = m.daemon.Wait() // it was killed
		m.start()
	}
}

// await keeps the wires moving until a check passes. If it never does, its failure stands.
func (m *month) await(check func(*daemon.Status)) {
	const patience = 30 * time.Second
	for deadline := time.Now().Add(patience); ; time.Sleep(2 * time.Millisecond) {
		m.wires.exchange()
		v, err := m.daemon.vitals()
		m.must(err)
		broken := m.catch(func() {
			if v.Status.Time != m.now.Market || v.Status.InFlight+len(v.Arriving)+len(m.wires.inbox) > 0 {
				m.fail(settles, "the daemon is at %s, %s, with %d requests in flight", v.Status.Time, v.Status.State, v.Status.InFlight)
			}
			check(v.Status)
		})
		if broken == nil {
			return
		} else if time.Now().After(deadline) {
			panic(broken)
		}
	}
}

func (m *month) at(hour, minute int, check func(*daemon.Status)) {
	m.moveClock(m.date.At(market.Clock(hour, minute)))
	m.await(check)
}

func anyState(*daemon.Status) {}

func (m *month) isLoggedOn(s *daemon.Status) {
	if !s.FeedLive || s.PortsUp < s.Ports || slices.ContainsFunc(s.Drops, func(d daemon.DropStatus) bool { return !d.Up }) {
		m.fail(settles, "the daemon has not logged on: %s, %s", s.State, s.Reason)
	}
}

// isRight holds the desk to the true books, with no doubt and no stop, and its orders to the marking rules.
func (m *month) isRight(s *daemon.Status) {
	if m.isLoggedOn(s); len(s.ListAlarms) > 0 {
		m.fail(settles, "every file is whole, and there are the alarms %q", s.ListAlarms)
	}
	for _, c := range m.companies {
		i := slices.IndexFunc(s.Symbols, func(row agent.SymbolStatus) bool { return row.Symbol == c.ticker })
		if i < 0 {
			m.fail(identity, "the desk does not know %s", c.ticker)
		}
		row := &s.Symbols[i]
		if row.Position > c.held || row.Position < c.held-c.fractions || row.Doubt.Cause != "" || row.Stop != (risk.Stop{}) {
			m.fail(rightOrInDoubt, "the firm holds %d %s, and the desk has %d, %+v and %+v", c.held, c.ticker, row.Position, row.Doubt, row.Stop)
		}
		m.checkOrders(c)
	}
}

// isQuoting also wants a round lot on each side of every company, within the widest Defined Limit.
func (m *month) isQuoting(s *daemon.Status) {
	m.isRight(s)
	for _, c := range m.companies {
		for _, way := range []market.Side{market.Buy, market.Sell} {
			covers := func(o *order) bool {
				return o.Side.SameWay(way) && o.leaves >= 100 && max(o.shown-c.price, c.price-o.shown)*1000 <= c.price*215
			}
			if !slices.ContainsFunc(m.resting(c, true), covers) || s.Breaches+s.Waiting > 0 {
				m.fail(compliant, "nothing covers the %s side of %s, or the desk has %d breaches", way, c.ticker, s.Breaches)
			}
		}
	}
}

func (m *month) tradeDay() {
	for _, c := range m.companies {
		m.quote(c, c.price)
	}
	m.at(9, 20, m.isRight)
	m.at(9, 26, m.isQuoting)
	m.moveClock(m.date.At(market.Clock(9, 30)))
	for _, c := range m.companies {
		m.showTruth(c)
	}
	m.await(m.isQuoting)
	m.moveClock(m.date.At(market.Clock(9, 45)).Add(-time.Second))
	m.await(m.isQuoting)
	happenings := []func(){m.fillOwn, m.fillOwn, m.fillOwn, m.hedge, m.hedge, m.offerElsewhere, m.changeOffer, m.amend, m.repeat, m.halt, m.triggerRule201}
	for range 12 {
		m.wait(10 * time.Minute)
		m.await(m.isQuoting) // or a fill might reach the desk ten minutes before its time
		if pick(m.world, happenings...)(); m.chance(40) {
			m.wires.exchange()
			m.crash()
		}
		m.await(m.isQuoting)
	}
}

func (m *month) closeDay() {
	m.at(16, 0, anyState)
	for len(m.open) > 0 {
		m.end(m.open[0], market.Expired)
	}
	m.await(func(s *daemon.Status) {
		if s.Orders > 0 {
			m.fail(settles, "%d orders are open after the close", s.Orders)
		}
	})
	m.at(20, 30, func(s *daemon.Status) {
		if s.PortsUp > 0 {
			m.fail(settles, "the desk has not logged out")
		}
	})
	m.wires.closeSessions()
}

// passNight plays from the evening until the next trading day's files have all come.
func (m *month) passNight() {
	m.unreported = nil
	for _, c := range m.companies {
		c.evening = 0
	}
	if m.days%7 == 3 {
		m.unreported = pick(m.world, m.companies...)
		m.unreported.held -= 450
		m.sayf("a sale of 450 %s is reported to nobody", m.unreported.ticker)
	} else if m.chance(2) {
		m.hedgeAtNight()
	}
	closed, next := m.date, m.rules.NextTradingDay(m.date)
	if m.chance(2) {
		m.office.deliverHalf(pick(m.world, "locates.csv", "etb.csv", "positions.csv", "restricted.csv", "symbols.csv"))
	}
	for m.date+1 < next {
		m.turnTo(m.date + 1)
		m.at(20, 30, anyState)
		m.wires.closeSessions()
	}
	rows := m.drawActions(next)
	m.makeFile(m.chance(2))
	m.turnTo(next)
	if m.chance(5) {
		m.crash()
		m.await(m.isLoggedOn)
	}
	m.renameAll(rows)
	m.rows = append(m.rows, rows...)
	m.deliverFiles(closed)
}

// turnTo starts a day, with sessions that are numbered afresh.
func (m *month) turnTo(date market.Date) {
	m.date, m.lastID, m.lastExec = date, 0, 0
	for _, s := range m.sessions {
		if s.sent = nil; m.rules.Trades(date) {
			s.sent, s.overnight = s.overnight, nil
		}
	}
	for _, c := range m.companies {
		c.bid, c.ask, c.last = 0, 0, 0
	}
	m.wires.openSessions()
	m.at(0, 5, m.isLoggedOn)
}

// deliverFiles brings the morning's, with the positions sometimes late.
func (m *month) deliverFiles(closed market.Date) {
	m.at(6, 0, anyState)
	if m.chance(3) {
		m.sayf("the positions file is late")
		m.office.deliverAll(closed, "positions.csv")
		m.await(anyState)
		m.at(9, 10, anyState)
	}
	m.office.deliverAll(closed)
	m.snapshot()
	if c := m.unreported; c != nil {
		m.await(func(s *daemon.Status) {
			if s.InDoubt != 1 {
				m.fail(nothingSilent, "only the file has the sale of %s, and %d positions are in doubt", c.ticker, s.InDoubt)
			}
		})
		m.calls = append(m.calls, fmt.Sprint(m.date, " ", c.ticker))
		m.acceptFile()
	}
	m.await(m.isRight)
}

func (m *month) acceptFile() {
	m.sayf("a risk officer accepts the file")
	client, err := console.NewClient(m.wires.desk.Source.File, "")
	m.must(err)
	_, err = console.Call[console.Answer](m.t.Context(), client, "/api/reload", &console.Request{Reason: "agreed with clearing", AcceptPositions: true})
	m.must(err)
}

// atRest gives the night's timers time to end, and returns the least that the process then holds.
func (m *month) atRest() vitals {
	least := vitals{Goroutines: math.MaxInt, Files: math.MaxInt}
	for until := time.Now().Add(7 * time.Second); time.Now().Before(until); time.Sleep(50 * time.Millisecond) {
		m.wires.exchange()
		v, err := m.daemon.vitals()
		m.must(err)
		least.Goroutines, least.Files = min(least.Goroutines, v.Goroutines), min(least.Files, v.Files)
	}
	return least
}

func (m *month) checkLeaks(secondDay, lastDay vitals) {
	m.t.Logf("%d goroutines and %d open files on the second day, and %d and %d on the last", secondDay.Goroutines, secondDay.Files, lastDay.Goroutines, lastDay.Files)
	if lastDay.Goroutines > secondDay.Goroutines || lastDay.Files > secondDay.Files {
		m.t.Error("the daemon leaks")
	}
}

// checkJournal wants no violation, and no call for a person but about the trades that only the file had.
func (m *month) checkJournal(disk journal.Disk) {
	if integrity, err := audit.Verify(m.t.Context(), disk, audit.VerifyOptions{}); err != nil || integrity.Problem != "" {
		m.fail(replay, "the journal does not verify: %v %s", err, integrity.Problem)
	}
	reader, err := journal.NewReader(disk)
	m.must(err)
	defer reader.Close()
	var calls []string
	for _, err := reader.Next(); !errors.Is(err, io.EOF); _, err = reader.Next() {
		var r journal.Record
		m.must(errors.Join(err, reader.Decode(&r)))
		switch n := r.Notice; {
		case n == nil:
		case n.Kind == agent.BreachEnd && r.Time.Sub(n.Since) > time.Duration(m.rules.Grace):
			m.fail(compliant, "%s was in breach from %s to %s: %s %s", n.Symbol, n.Since, r.Time, n.What, n.Cause)
		case n.Kind == agent.SelfHalted, n.Kind == agent.DoubtStart && n.Causes != cause.DropDown:
			m.sayf("%s %s %s: %s", r.Time, n.Kind, n.Symbol, n.What)
			calls = append(calls, fmt.Sprint(r.Time.Date(), " ", n.Symbol))
		}
	}
	if calls = slices.Compact(calls); !slices.Equal(calls, m.calls) {
		m.fail(settles, "a person was called for %q, and was needed for %q", calls, m.calls)
	}
}

package daemon

import (
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// cancelWithin is how long a stop waits for the venue, once its cancels have had time to leave.
const cancelWithin = 3 * time.Second

// keepDay starts the first day, and each new one.
func (d *Daemon) keepDay(simulated *reading) error {
	current := d.engine.Day()
	var day journal.Day
	var turned bool
	switch {
	case d.Desk.Venue.Kind.IsReal():
		date, steady := d.clock.today()
		day, turned = journal.Day{Date: date}, steady && date > current.Date
	case simulated == nil:
		return nil
	default:
		day = d.clock.follow(simulated)
		turned = day != current
	}
	// A clock that is set back into the session starts the same day again.
	if !turned && d.ended && !d.afterSession() {
		day, turned = current, true
	}
	if turned || d.engine.Agent == nil {
		if err := d.startDay(day); err != nil {
			return err
		}
	}
	if d.afterSession() {
		if !d.ended {
			d.ended = true
			d.windDown("venue.session_end has passed")
			d.Log.Info().Msg("the desk is logged out until the next day")
		}
		return nil
	}
	// Any earlier, a real venue might still be in yesterday's session, and resend it.
	if d.ports == nil && (!d.Desk.Venue.Kind.IsReal() || market.TimeOf(d.Wall()) >= d.engine.Day().Date.At(d.Desk.Venue.SessionStart)) {
		return d.openPorts()
	}
	return nil
}

func (d *Daemon) startDay(day journal.Day) error {
	var unread error
	if d.engine.Agent != nil {
		d.windDown("the day has ended")
		unread = d.turnFiles(day.Date)
		// Its snapshot went to yesterday's agent, and the symbols may have changed.
		d.startFeed()
	} else if f := d.inForce.Load(); f.Source.Day != day.Date {
		d.putInForce(f.on(day.Date))
	}
	inForce := d.inForce.Load()
	d.engine.Lists = inForce.Lists.Record()
	config, sameDay := d.Desk.Config, day == d.engine.Day()
	if sameDay {
		var err error
		if config, err = desk.Amend(config, d.engine.Amendments()); err != nil {
			return err
		}
	}
	findings, err := d.engine.StartDay(d.morning(day, config), d.clock.now(0))
	if err != nil {
		return err
	}
	if d.warm != nil && d.warm.day == day {
		d.warm.give(d.engine.Agent, config)
	} else if d.warm != nil && d.warm.day != (journal.Day{}) {
		d.startFeed()
	}
	d.TrustPositions, d.ended, d.warm = false, false, nil
	for _, finding := range findings {
		d.Log.Warn().Msg(finding)
	}
	d.Log.Info().Stringer("date", day.Date).Int("symbols", len(d.Desk.Config.Policy.Securities)).Msg("the day starts")
	for key := range d.toldAlarms { // each day's record has those that stand
		d.toldAlarms[key] = "told on another day"
	}
	if d.tellOfLists(); unread == nil {
		return nil
	}
	d.Log.Error().Err(unread).Msg("the desk file or the operators cannot be used for the new day, so the desk is stopped; mend them, reload and resume")
	return d.engine.Control(journal.Control{Action: journal.Halt, Operator: self, Reason: "the new day's files cannot be used"})
}

func (d *Daemon) morning(day journal.Day, config *agent.Config) engine.Morning {
	return engine.Morning{
		Day: day, Venue: d.Desk.Venue.Kind.String(), Config: config, Operators: d.Operators().Roster(),
		Positions: d.inForce.Load().PositionsFile(), TrustPositions: d.TrustPositions,
	}
}

// turnFiles reads the desk for a new day, while no agent is trading. If its settings cannot be used, those in force go on with the day's lists.
func (d *Daemon) turnFiles(day market.Date) error {
	inForce := d.inForce.Load()
	next, err := inForce.reread(func(old *desk.Desk) (*desk.Desk, error) { return old.Turn(day) })
	if err != nil {
		next = inForce.withLists(day)
	}
	d.putInForce(next)
	return err
}

// windDown cancels every order, waits a bounded time for the answers, and logs out.
func (d *Daemon) windDown(why string) {
	if d.engine.Agent == nil || len(d.ports) != d.Desk.Config.Policy.Ports {
		d.closePorts()
		return
	}
	d.engine.Agent.Withdraw(why)
	open, _ := d.openOrders("")
	sending := time.Duration(open) * time.Second / time.Duration(d.engine.Config().Policy.Limits.MaxPortRate)
	for deadline := time.Now().Add(2*sending + cancelWithin); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		d.turn(d.feed.take())
		if _, reachable := d.openOrders(""); reachable == 0 {
			break
		}
	}
	d.closePorts()
	if open, _ := d.openOrders(""); open > 0 {
		d.Log.Warn().Int("orders", open).Msg("the venue has not confirmed that these are cancelled; the next start asks again")
	}
}

// openOrders counts those in one symbol, or in all.
func (d *Daemon) openOrders(symbol market.Symbol) (open, reachable int) {
	if d.engine.Agent == nil { // the node has just stopped leading
		return 0, 0
	}
	for _, book := range d.engine.Agent.Gate().Books() {
		if symbol != "" && book.Symbol() != symbol {
			continue
		}
		open += len(book.Orders())
		if book.Port() < len(d.ports) && d.ports[book.Port()].up {
			reachable += len(book.Orders())
		}
	}
	return open, reachable
}

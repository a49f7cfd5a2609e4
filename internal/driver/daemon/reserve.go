package daemon

// reserveAhead is how many outbound sequence numbers one journal record reserves.
const reserveAhead = 100_000

// reservation is one that has yet to be committed.
type reservation struct {
	next int
	mark int64
}

// reserve returns once the numbers below next may be used.
func (d *Daemon) reserve(p *port, next int) error {
	if err := d.recordReserved(p, next); err != nil {
		return err
	}
	return awaitQuorum(d.term)
}

func (d *Daemon) recordReserved(p *port, next int) error {
	if p.drop != "" {
		d.engine.ReserveDrop(p.drop, next)
	} else {
		d.engine.Reserve(p.number, next)
	}
	return d.engine.Failure()
}

// keepReserved does not wait for a quorum, since a cancel might be waiting behind it.
func (d *Daemon) keepReserved(sessions []*port) {
	for _, p := range sessions {
		next, at := p.NextOut(), d.sequence(p)
		if next != 0 && !at.Disputed && next > at.Reserved-reserveAhead/2 && d.recordReserved(p, next+reserveAhead) == nil {
			if p.reserving.next = next + reserveAhead; d.role == leader {
				p.reserving.mark = d.term.Hurry()
			}
		}
		if r := p.reserving; r.next != 0 && (d.role != leader || d.term.Committed() >= r.mark) {
			p.Reserve(r.next)
			p.reserving = reservation{}
		}
	}
}

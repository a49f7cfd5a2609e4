package daemon

// reserveAhead is how many outbound sequence numbers one journal record reserves.
const reserveAhead = 100_000

func (d *Daemon) reserve(p *port, next int) error {
	if p.drop != "" {
		d.engine.ReserveDrop(p.drop, next)
	} else {
		d.engine.Reserve(p.number, next)
	}
	return d.engine.Failure()
}

func (d *Daemon) keepReserved(sessions []*port) {
	for _, p := range sessions {
		next, at := p.NextOut(), d.sequence(p)
		if next != 0 && !at.Disputed && next > at.Reserved-reserveAhead/2 && d.reserve(p, next+reserveAhead) == nil {
			p.Reserve(next + reserveAhead)
		}
	}
}

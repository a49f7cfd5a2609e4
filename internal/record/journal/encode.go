package journal

import (
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// fields writes the records that are on an order's path without reflection.
// It leaves out zero values. A test holds it to the structs' tags.
type fields struct {
	*zerolog.Event
	scratch *[]byte
}

func (f fields) text(key, value string) {
	if value != "" {
		f.Str(key, value)
	}
}

func (f fields) flag(key string, value bool) {
	if value {
		f.Bool(key, true)
	}
}

func (f fields) shares(key string, n market.Shares) {
	if n != 0 {
		f.Int64(key, int64(n))
	}
}

func (f fields) price(key string, p market.Price) {
	if p != 0 {
		f.money(key, market.Money(p))
	}
}

func (f fields) money(key string, m market.Money) {
	*f.scratch = m.Append((*f.scratch)[:0])
	f.Bytes(key, *f.scratch)
}

func (f fields) time(key string, t market.Time) {
	if t != 0 {
		*f.scratch = t.Append((*f.scratch)[:0])
		f.Bytes(key, *f.scratch)
	}
}

func (f fields) object() fields { return fields{f.CreateDict(), f.scratch} }

func (f fields) record(r *Record) {
	f.Uint64("seq", r.Seq)
	*f.scratch = r.Time.Append((*f.scratch)[:0])
	f.Bytes("time", *f.scratch).Str("kind", string(r.Kind))
	switch key := string(r.Kind); r.Kind {
	case KindCheck:
		f.Dict(key, f.object().check(r.Check))
	case KindReport:
		f.Dict(key, f.object().report(r.Report))
	case KindNotice:
		f.Dict(key, f.object().notice(r.Notice))
	case KindHeader:
		f.Interface(key, r.Header)
	case KindCheckpoint:
		f.Interface(key, r.Checkpoint)
	case KindStart:
		f.Interface(key, r.Start)
	case KindConfig:
		f.Dict(key, f.object().config(r.Config))
	case KindPort:
		f.Interface(key, r.Port)
	case KindControl:
		f.Interface(key, r.Control)
	case KindPosition:
		f.Interface(key, r.Position)
	case KindFile:
		f.Interface(key, r.File)
	case KindSeal:
		f.Interface(key, r.Seal)
	}
}

func (f fields) config(c *Config) *zerolog.Event {
	if f.Str("hash", c.Hash); c.Content != nil {
		f.RawJSON("content", c.Content)
	}
	if len(c.Files) > 0 {
		f.Interface("files", c.Files)
	}
	return f.Event
}

func (f fields) check(c *Check) *zerolog.Event {
	f.Str("client_order_id", string(c.ID))
	f.text("orig_client_order_id", string(c.OrigID))
	f.Str("action", c.Action.String()).Str("symbol", string(c.Symbol)).Str("side", c.Side.String()).Str("type", c.Type.String())
	f.price("price", c.Price)
	f.Int64("quantity", int64(c.Quantity)).Str("verdict", c.Verdict)
	if len(c.Reasons) > 0 {
		f.Strs("reasons", c.Reasons)
	}
	f.Str("why", string(c.Why))
	f.text("account", c.Account)
	f.text("mmat", c.Trader)
	f.text("borrow", c.Borrow.String())
	f.text("lender", c.Lender)
	f.facts(&c.Facts)
	return f.RawJSON("findings", c.Findings)
}

func (f fields) facts(c *risk.Facts) {
	f.Dict("market", f.object().snapshot(&c.Market))
	f.flag("stopped", c.Stopped)
	f.flag("malformed", c.Malformed)
	f.shares("leaves", c.Leaves)
	f.shares("leaves_before", c.LeavesBefore)
	f.price("worst_price", c.WorstPrice)
	f.Int64("position", int64(c.Position))
	f.shares("other_open", c.OtherOpen)
	f.shares("open_elsewhere", c.OpenElsewhere)
	if c.Doubt != (risk.PositionDoubt{}) {
		f.Interface("doubt", c.Doubt)
	}
	f.money("gross", c.Gross)
	f.money("gross_before", c.GrossBefore)
	f.money("net", c.Net)
	f.money("net_before", c.NetBefore)
	f.money("profit", c.Profit)
	f.price("own_contra", c.OwnContra)
	f.shares("locates_taken", c.LocatesTaken)
	if c.Evidence != (risk.Evidence{}) {
		f.Interface("evidence", c.Evidence)
	}
	f.flag("duplicate", c.Duplicate)
	f.Int("repeats", c.Repeats)
	f.Int("port_rate", c.PortRate).Int("symbol_rate", c.SymbolRate)
}

func (f fields) snapshot(s *risk.Snapshot) *zerolog.Event {
	f.price("bid", s.Bid)
	f.price("ask", s.Ask)
	f.price("last_sale", s.LastSale)
	f.price("prev_close", s.PrevClose)
	f.price("lower_band", s.LowerBand)
	f.price("upper_band", s.UpperBand)
	f.flag("own_bid", s.OwnBid)
	f.flag("own_ask", s.OwnAsk)
	f.flag("halted", s.Halted)
	f.flag("short_sale_restricted", s.ShortSaleRestricted)
	f.flag("inferred", s.Inferred)
	f.price("held", s.Held)
	f.flag("confirmed", s.Confirmed)
	f.price("leapt_from", s.LeaptFrom)
	f.flag("before_halt", s.BeforeHalt)
	f.price("ceiling", s.Ceiling)
	f.price("floor", s.Floor)
	f.flag("stale", s.Stale)
	f.time("as_of", s.AsOf)
	return f.Event
}

func (f fields) report(r *Report) *zerolog.Event {
	f.Str("event", r.Kind.String()).Str("client_order_id", string(r.ID))
	f.text("orig_client_order_id", string(r.OrigID))
	f.text("order_id", r.OrderID)
	f.text("exec_id", string(r.ExecID))
	f.text("ref_exec_id", string(r.RefExecID))
	f.text("symbol", string(r.Symbol))
	f.text("side", r.Side.String())
	f.text("type", r.Type.String())
	f.price("price", r.Price)
	f.shares("quantity", r.Quantity)
	f.Int64("leaves", int64(r.Leaves))
	f.price("last_price", r.LastPrice)
	f.shares("last_quantity", r.LastShares)
	f.text("reason", r.Reason.String())
	f.text("text", r.Text)
	f.time("venue_time", r.Time)
	f.text("status", r.Status.String())
	f.shares("cumulative", r.Cumulative)
	f.flag("has_cumulative", r.HasCumulative)
	f.flag("has_leaves", r.HasLeaves)
	if r.TradeDate != 0 {
		f.Stringer("trade_date", r.TradeDate)
	}
	f.text("venue_symbol", r.VenueSymbol)
	f.text("secondary_order_id", r.SecondaryOrderID)
	f.text("source", r.Source)
	f.text("account", r.Account)
	f.flag("own_copy", r.OwnCopy)
	f.flag("duplicate", r.Duplicate)
	f.price("mark", r.Mark)
	return f.Int("port", r.Port).Int("port_seq", r.PortSeq)
}

func (f fields) notice(n *agent.Notice) *zerolog.Event {
	f.Str("event", n.Kind.String())
	f.text("symbol", string(n.Symbol))
	f.text("side", n.Side.String())
	f.time("since", n.Since)
	f.text("what", n.What)
	f.text("cause", n.Cause)
	f.text("causes", n.Causes.String())
	f.price("bid", n.Bid)
	f.price("ask", n.Ask)
	f.flag("halted", n.Halted)
	if n.Restriction != (risk.Restriction{}) {
		f.Interface("restriction", n.Restriction)
	}
	return f.Event
}

// Fill sets c from a verdict, reusing c's buffers.
func (c *Check) Fill(why agent.Why, v *risk.Verdict, trader string) {
	*c = Check{
		Facts: v.Facts, Why: why, Verdict: Approved, Borrow: v.Borrow, Lender: v.Lender, Trader: trader,
		Reasons: c.Reasons[:0], Findings: appendFindings(c.Findings[:0], v),
	}
	for code := range v.Failed.All() {
		c.Verdict, c.Reasons = Denied, append(c.Reasons, code.String())
	}
}

// appendFindings writes [Findings]. Codes, rules and numbers need no escaping.
func appendFindings(b []byte, v *risk.Verdict) []byte {
	next := func(opener byte) {
		if b[len(b)-1] != opener {
			b = append(b, ',')
		}
	}
	b = append(b, `{"passed":{`...)
	for f := range v.Findings() {
		if f.Passed {
			next('{')
			b = append(append(append(b, '"'), f.Code.String()...), `":[`...)
			if f.Code.Measures() {
				b = append(f.AppendValue(append(b, '"')), `","`...)
				b = append(f.AppendLimit(b), '"')
			}
			b = append(b, ']')
		}
	}
	b = append(b, `},"failed":[`...)
	for f := range v.Findings() {
		if !f.Passed {
			next('[')
			b = append(append(b, `{"code":"`...), f.Code.String()...)
			b = append(append(b, `","rule":"`...), f.Code.Rule()...)
			b = f.AppendValue(append(b, `","value":"`...))
			b = append(f.AppendLimit(append(b, `","limit":"`...)), `"}`...)
		}
	}
	return append(b, "]}"...)
}

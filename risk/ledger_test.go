package risk_test

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/transcript"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// TestLedger plays testdata/ledger. Each scenario starts at 10:00, flat, with ACME
// at 100.00 x 100.10 and the drop copies A and B up. The steps are in [ledgerScene.act],
// the reports in [ledgerScene.report] and the questions in [ledgerScene.ask].
//
// What follows a step is how its report is journaled, each position that moved, and each alert.
func TestLedger(t *testing.T) {
	rules := desktest.Rules(t, "edgx-2012")
	transcript.Run(t, "testdata/ledger/*.txt", func(t *testing.T) transcript.Step {
		s := &ledgerScene{TB: t, policy: desktest.Policy(), rules: rules, date: today, positions: map[market.Symbol]market.Shares{}}
		s.policy.DropCopies = []string{"A", "B"}
		s.start(risk.State{})
		return s.step
	})
}

type ledgerScene struct {
	testing.TB
	gate      *risk.Gate
	acme      *risk.Book
	policy    *risk.Policy
	rules     *rulebook.Rulebook
	date      market.Date
	now       market.Now
	positions map[market.Symbol]market.Shares
	outcome   risk.Outcome
}

func (s *ledgerScene) start(state risk.State) {
	s.gate = risk.New(s.policy, s.rules, s.date)
	s.now = market.Now{Market: s.date.At(market.Clock(10, 0))}
	s.gate.Advance(s.now)
	s.gate.Load(state)
	s.gate.SetFeedLive(true)
	s.gate.SetDrop("A", true)
	s.gate.SetDrop("B", true)
	quote, _ := transcript.Event(s, strings.Fields("quote ACME 100.00 x 100.10"))
	s.acme = s.gate.Book("ACME")
	s.acme.Observe(&quote)
}

func (s *ledgerScene) step(words []string) (followed []string) {
	switch first := words[0]; {
	case strings.HasSuffix(first, "?"):
		return s.ask(first)
	case strings.HasSuffix(first, ":"):
		followed = s.hear(s.report(words))
	default:
		s.act(words)
	}
	for _, b := range s.gate.Books() {
		if b.Position() != s.positions[b.Symbol()] {
			s.positions[b.Symbol()] = b.Position()
			followed = append(followed, fmt.Sprint("position ", b.Symbol(), " ", b.Position()))
		}
	}
	names := map[risk.AlertKind]string{risk.SelfHalted: "halted", risk.Discrepancy: "discrepancy", risk.Doubted: "doubted", risk.SelfHaltEnded: "halt ended"}
	for _, a := range s.gate.Alerts() {
		followed = append(followed, cmp.Or(names[a.Kind], a.Text)+" "+cmp.Or(string(a.Symbol), "desk"))
	}
	return followed
}

// id spells out #1, which is short for an id with today's prefix.
func (s *ledgerScene) id(word string) market.ClientOrderID {
	return market.ClientOrderID(strings.Replace(word, "#", s.gate.IDPrefix(), 1))
}

func (s *ledgerScene) number(word string) int { return int(transcript.Shares(s, word)) }

func (s *ledgerScene) send(order market.Order) {
	order.Symbol, order.Account = "ACME", "MM1"
	if verdict, _ := s.gate.Check(order); verdict.Failed != 0 {
		s.Fatalf("%+v was denied: %s", order, verdict.Failed)
	}
}

func (s *ledgerScene) act(words []string) {
	switch words[0] {
	case "new", "peg", "rest": // ID SIDE SHARES PRICE. One that rests has been accepted, #1 as O1.
		order := market.Order{
			Action: market.New, ID: s.id(words[1]), Type: market.Limit, Side: transcript.Parse[market.Side](s, words[2]),
			Quantity: transcript.Shares(s, words[3]), Price: transcript.Parse[market.Price](s, words[4]),
		}
		if words[0] == "peg" {
			order.Type = market.Peg
		}
		if s.send(order); words[0] == "rest" {
			s.gate.Apply(&market.Report{Kind: market.Accepted, ID: order.ID, OrderID: "O" + words[1][1:], Symbol: "ACME"})
		}
	case "replace": // BID to ID SHARES
		s.send(market.Order{
			Action: market.Replace, OrigID: s.id(words[1]), ID: s.id(words[3]), Type: market.Limit, Side: market.Buy,
			Quantity: transcript.Shares(s, words[4]), Price: 95 * market.Dollar,
		})
	case "cancel": // ORDER as ID
		s.send(market.Order{Action: market.Cancel, OrigID: s.id(words[1]), ID: s.id(words[3])})
	case "churn": // So many orders come and go that those which had finished are forgotten.
		for i := range 4 {
			id := "#10" + strconv.Itoa(i)
			s.act([]string{"rest", id, "buy", "100", "90.00"})
			s.gate.Apply(&market.Report{Kind: market.Canceled, ID: s.id(id), Symbol: "ACME"})
		}
	case "wait":
		span := time.Duration(transcript.Parse[market.Duration](s, words[1]))
		s.now.Market, s.now.Elapsed = s.now.Market.Add(span), s.now.Elapsed+span
		s.gate.Advance(s.now)
	case "resume":
		s.gate.Resume("")
		s.gate.Resume("ACME")
	case "renumber":
		s.gate.LoseReports(0, risk.Renumbered)
	case "reconnect": // to a port whose orders outlast the link
		s.acme.DoubtUnsettled()
	case "locate": // SHARES, in place of the easy-to-borrow list
		s.policy.ShortSales = risk.ShortSales{Locates: []risk.LocateEntry{{Symbol: "ACME", Shares: transcript.Shares(s, words[1]), Source: "LEND", Date: s.date}}}
		s.gate.SetPolicy(s.policy)
	case "ports":
		s.policy.Ports = s.number(words[1])
		s.start(risk.State{})
	case "restart":
		s.start(s.gate.State())
	case "split", "rename": // NEW OLD, or OLD's new symbol. Either is dated today.
		a := risk.CorporateAction{Symbol: "OLD", NewSymbol: market.Symbol(words[1]), Date: s.date}
		if words[0] == "split" {
			a = risk.CorporateAction{Symbol: "ACME", Date: s.date, NewShares: transcript.Shares(s, words[1]), OldShares: transcript.Shares(s, words[2])}
		}
		s.policy.CorporateActions = append(s.policy.CorporateActions, a)
		s.gate.SetPolicy(s.policy)
		for _, due := range s.gate.DueActions(s.date - 1) {
			s.gate.Adjust(&due)
		}
	case "kill":
		s.gate.Kill(market.Symbol(words[1]), "asked")
	case "overnight":
		s.date++
		s.start(new(s.gate.State()).Overnight())
	default:
		s.Fatalf("no step is called %q", words[0])
	}
}

// report reads "FROM: KIND ID [SIDE] [SHARES] [FIELD=VALUE]...". It is from port, portN or
// a drop copy. An id of "-" is none. The symbol is ACME and a trade is at 94.00, unless it says.
func (s *ledgerScene) report(words []string) *market.Report {
	r := &market.Report{Kind: transcript.Parse[market.ReportKind](s, words[1]), ID: s.id(strings.TrimPrefix(words[2], "-")), Symbol: "ACME", LastPrice: 94 * market.Dollar}
	from := strings.TrimSuffix(words[0], ":")
	if number, isPort := strings.CutPrefix(from, "port"); isPort {
		r.Port = s.number(cmp.Or(number, "0"))
	} else {
		r.Source = from
	}
	for _, word := range words[3:] {
		switch field, value, _ := strings.Cut(word, "="); field {
		case "buy", "sell", "sell_short":
			r.Side = transcript.Parse[market.Side](s, word)
		case "symbol":
			r.Symbol = market.Symbol(value)
		case "orig":
			r.OrigID = s.id(value)
		case "order":
			r.OrderID = value
		case "exchange_order":
			r.SecondaryOrderID = value
		case "time":
			r.Time = s.date.At(transcript.Parse[market.TimeOfDay](s, value))
		case "other_account":
			r.OtherAccount = true
		case "exec":
			r.ExecID = market.ExecID(value)
		case "ref":
			r.RefExecID = market.ExecID(value)
		case "at":
			r.LastPrice = transcript.Parse[market.Price](s, value)
		case "displayed":
			r.Price = transcript.Parse[market.Price](s, value)
		case "total":
			r.Cumulative, r.HasCumulative = transcript.Shares(s, value), true
		case "leaves", "implied": // leaves that the venue stated, or that were worked out for it
			r.Leaves, r.HasLeaves = transcript.Shares(s, value), field == "leaves"
		case "status":
			r.Status = transcript.Parse[market.OrderStatus](s, value)
		case "reason":
			r.Reason = transcript.Parse[market.Reason](s, value)
		case "traded":
			r.TradeDate = map[string]market.Date{"today": s.date, "yesterday": s.date - 1}[value]
		case "sent":
			r.Time = map[string]market.Time{"midnight": s.date.At(0), "yesterday": s.date.At(0) - 1, "noon_yesterday": (s.date - 1).At(market.Clock(12, 0))}[value]
		default:
			r.LastShares = transcript.Shares(s, word)
		}
	}
	return r
}

// hear takes a report as the engine does. One that is passed over is applied too, to show that it changes nothing.
func (s *ledgerScene) hear(r *market.Report) (journaled []string) {
	if r.Source != "" && !s.gate.Concerns(r) {
		journaled = append(journaled, "passed over")
	}
	told := *r
	if s.gate.Place(r); *r != told {
		journaled = append(journaled, fmt.Sprint("placed ", r.Symbol, " ", r.Side))
	}
	if s.gate.IsRepeat(r) {
		journaled = append(journaled, "repeat")
	}
	if s.gate.IsOwnCopy(r) {
		journaled = append(journaled, "own copy")
	}
	s.outcome = s.gate.Apply(r)
	return journaled
}

func (s *ledgerScene) ask(question string) []string {
	// With no id this sale is denied, so it shows the facts and changes nothing.
	verdict, _ := s.gate.Check(market.Order{Action: market.New, Symbol: "ACME", Side: market.SellShort})
	var answer any
	switch question {
	case "orders?":
		return s.orders()
	case "locates?": // used or reserved
		answer = verdict.LocatesTaken
	case "offered?": // by the rest of the firm
		answer = verdict.OpenElsewhere
	case "figures?":
		answer = fmt.Sprint(verdict.Doubt.Low, " to ", verdict.Doubt.High)
	case "killed?":
		answer = s.acme.Stopped().Killed != ""
	case "gross?":
		answer = s.gate.Usage().Gross
	case "dropped?": // by the last report
		answer = s.outcome.Dropped
	default:
		s.Fatalf("no question is called %q", question)
	}
	return []string{fmt.Sprint(answer)}
}

// orders gives each as "ID LEAVES [live at PRICE | unknown] [or NEXT] [REQUEST pending]".
func (s *ledgerScene) orders() (lines []string) {
	for _, w := range s.acme.Orders() {
		line := fmt.Sprint(w.ID, " ", w.Leaves())
		if w.Live() {
			line += fmt.Sprint(" live at ", w.Displayed)
		}
		if w.Unknown {
			line += " unknown"
		}
		if w.Next.ID != "" {
			line += fmt.Sprint(" or ", w.Next.ID)
		}
		if w.Pending != 0 {
			line += fmt.Sprint(" ", w.Pending, " pending")
		}
		lines = append(lines, strings.ReplaceAll(line, s.gate.IDPrefix(), "#"))
	}
	if lines == nil {
		return []string{"none"}
	}
	return lines
}

package audit

import (
	"fmt"
	"strings"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// control is a change to how the desk is run, by a person or by the desk itself.
type control struct {
	Time                             market.Time
	Action, Operator, Reason, Detail string
	Symbol                           market.Symbol
}

// controls picks them out of the records.
type controls struct {
	emit func(control)
	// start waits for its configuration, so that a change made by restarting shows too.
	start  *control
	before *agent.Config
}

var controlKinds = []journal.Kind{journal.KindCheckpoint, journal.KindConfig, journal.KindStart, journal.KindNotice, journal.KindControl}

func (c *controls) see(r *journal.Record, config *agent.Config) {
	switch n := r.Notice; {
	case r.Start != nil:
		c.start = &control{Time: r.Time, Action: "start", Operator: r.Start.User, Reason: fmt.Sprintf("run %d, version %s", r.Start.Run, r.Start.Version), Detail: strings.Join(r.Start.Findings, "; ")}
		if roster := strings.Join(r.Start.Operators, ", "); roster != "" {
			c.start.Detail = strings.TrimPrefix(c.start.Detail+"; operators: "+roster, "; ")
		}
		if r.Start.Crashed {
			c.start.Action = "restart_after_crash"
		}
	case r.Config != nil:
		if c.start != nil {
			c.emitStart(config)
		}
		c.before = config
	case r.Control != nil:
		k := r.Control
		c.emit(control{r.Time, string(k.Action), k.Operator, k.Reason, describeControl(k), k.Symbol})
	case n == nil:
	case n.Kind == agent.PriceTest && DescribeInferred(n.Restriction) != "":
		c.emit(control{Time: r.Time, Action: InferredEvent, Symbol: n.Symbol, Reason: DescribeInferred(n.Restriction)})
	case n.Kind == agent.DoubtStart, n.Kind == agent.DoubtEnd, n.Kind == agent.UnwindStart, n.Kind == agent.UnwindEnd, n.Kind == agent.NoData, n.Kind == agent.DataArrived:
		c.emit(control{Time: r.Time, Action: n.Kind.String(), Symbol: n.Symbol, Reason: n.What, Detail: n.Cause})
	case n.Kind == agent.SelfHalted, n.Kind == agent.SelfHaltEnded, n.Kind == agent.NearLimit, n.Kind == agent.OrderUnknown, n.Kind == agent.Discrepancy, n.Kind == agent.FallbackOn, n.Kind == agent.FallbackOff:
		c.emit(control{Time: r.Time, Action: n.Kind.String(), Symbol: n.Symbol, Reason: n.What + n.Cause})
	}
}

// InferredEvent names a Rule 201 restriction that rests on the gate's inference.
const InferredEvent = "rule_201_inferred"

// DescribeInferred is empty unless the inference outlasts the listing market's word.
func DescribeInferred(r risk.Restriction) string {
	if r.Inferred <= r.Through {
		return ""
	}
	return fmt.Sprintf("a fall of 10%% from the prior close keeps short sales above the bid through %s; if the close or the print was wrong, a risk officer can lift it", r.Inferred)
}

func describeControl(k *journal.Control) string {
	switch n := k.Numbers; {
	case n != nil && n.Drop != "":
		return fmt.Sprintf("drop copy %s: next in %d, next out %d", n.Drop, n.NextIn, n.NextOut)
	case n != nil:
		return fmt.Sprintf("order port number %d: next in %d, next out %d", n.Port+1, n.NextIn, n.NextOut)
	case k.Position != nil && k.Position.Price != 0:
		return fmt.Sprintf("set to %d shares, at %s", k.Position.Shares, k.Position.Price)
	case k.Position != nil:
		return fmt.Sprintf("set to %d shares", k.Position.Shares)
	}
	var accepted []string
	if k.AcceptPositions {
		accepted = append(accepted, "the positions file is accepted")
	}
	if k.AcceptLists {
		accepted = append(accepted, "the lists are accepted as whole")
	}
	return strings.Join(append(accepted, k.Changes...), "; ")
}

func (c *controls) emitStart(config *agent.Config) {
	if c.before != nil {
		changes, _ := journal.Differences(c.before, config) // both were read from JSON
		c.start.Detail = strings.Trim(c.start.Detail+"; "+strings.Join(changes, "; "), "; ")
	}
	c.emit(*c.start)
	c.start = nil
}

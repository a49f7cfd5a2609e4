package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Explain tells one order's story.
func Explain(ctx context.Context, disk journal.Disk, id market.ClientOrderID, w io.Writer) error {
	walk, err := newWalk(disk, false, journal.KindCheck, journal.KindReport)
	if err != nil {
		return err
	}
	walk.Containing(string(id))
	var check *journal.Record
	var after []string
	if err := walk.each(ctx, func(r *journal.Record) error {
		switch c, report := r.Check, r.Report; {
		case c != nil && c.ID == id:
			check = new(*r)
		case c != nil && c.OrigID == id:
			after = append(after, fmt.Sprintf("%s  The desk's %s %s was %s: %s.", clock(r.Time), c.Action, c.ID, c.Verdict, c.Why))
		case report != nil && (report.ID == id || report.OrigID == id):
			after = append(after, clock(r.Time)+"  "+describeReport(report, id))
		}
		return nil
	}); err != nil {
		return err
	}
	if check == nil {
		return fmt.Errorf("the journal has no check of %q; `audit list --kind checks` gives the ids", id)
	}
	origin, err := traceOrigin(ctx, disk, check)
	if ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		origin = []string{"It cannot be traced, since the journal does not verify: " + err.Error()}
	}
	_, err = io.WriteString(w, story(check, origin, after))
	return err
}

func clock(t market.Time) string { return t.Eastern().Format("15:04:05.000000") }

func story(r *journal.Record, origin, after []string) string {
	var out strings.Builder
	sayf := func(format string, args ...any) { fmt.Fprintln(&out, plaintext.Line(fmt.Sprintf(format, args...))) }
	c := r.Check
	sayf("%s was %s at %s on %s (record %d).", c.ID, c.Verdict, clock(r.Time), r.Time.Date(), r.Seq)
	sayf("Order:    %s", describeOrder(c))
	sayf("Why:      %s", c.Why)
	sayf("Market:   %s", describeMarket(&c.Market))
	for _, fact := range describePrice(&c.Market) {
		sayf("          %s", fact)
	}
	sayf("Position: %d shares, with %d more open on this side; the firm's gross exposure was $%s", c.Position, c.OtherOpen, c.GrossBefore)
	sayf("Entered:  for account %s, under MMAT %s", c.Account, c.Trader)
	if c.Borrow != 0 {
		sayf("Borrow:   %s", strings.TrimSpace(c.Borrow.String()+" "+c.Lender))
	}
	if e := c.Evidence; e != (risk.Evidence{}) {
		sayf("Evidence: two-sided and near the market for %s of %s; %d bought, %d sold", e.TwoSided, e.Observed, e.Bought, e.Sold)
	}
	out.WriteString("\nWhere the position came from\n")
	for _, line := range origin {
		sayf("%s", line)
	}
	if c.Doubt != (risk.PositionDoubt{}) {
		sayf("It was in doubt: %s.", DescribeDoubt(c.Doubt))
	}
	if c.OpenElsewhere != 0 {
		sayf("The firm had %d more shares offered elsewhere, which count against a long sale.", c.OpenElsewhere)
	}
	if c.Action == market.Cancel {
		out.WriteString("\nA cancel always passes.\n")
	} else {
		printFindings(&out, c)
	}
	out.WriteString("\nWhat followed\n")
	switch {
	case c.Verdict == journal.Denied:
		sayf("Nothing was sent.")
	case len(after) == 0:
		sayf("The journal has no answer from the venue.")
	}
	for _, line := range after {
		sayf("%s", line)
	}
	return out.String()
}

func describeOrder(c *journal.Check) string {
	text := fmt.Sprintf("%s %d %s at %s", c.Side, c.Quantity, c.Symbol, c.Price)
	if c.Type == market.Peg {
		text = fmt.Sprintf("%s %d %s, pegged, with a limit of %s", c.Side, c.Quantity, c.Symbol, c.Price)
	}
	if c.OrigID != "" {
		return fmt.Sprintf("%s %s: %s", c.Action, c.OrigID, text)
	}
	return "new " + text
}

func describeMarket(m *risk.Snapshot) string {
	price := func(p market.Price) string { return strings.Replace(" "+p.String()+" ", " 0.00 ", " none ", 1) }
	parts := []string{"bid" + price(m.Bid), "offer" + price(m.Ask), "last sale" + price(m.LastSale), "prior close" + price(m.PrevClose)}
	for i, holds := range []bool{m.OwnBid, m.OwnAsk, m.Halted, m.ShortSaleRestricted, m.Stale, m.UpperBand != 0} {
		if holds {
			parts = append(parts, []string{
				"the bid was our own", "the offer was our own", "halted", "short sales restricted", "stale since " + clock(m.AsOf),
				fmt.Sprintf("LULD bands %s to %s", m.LowerBand, m.UpperBand),
			}[i])
		}
	}
	return strings.ReplaceAll(strings.TrimSpace(strings.Join(parts, ", ")), " ,", ",")
}

// describePrice says how sure the gate was of the market. A held price that is the last sale is no news.
func describePrice(m *risk.Snapshot) (facts []string) {
	switch {
	case m.Held == 0 || m.Confirmed && m.Held == m.LastSale:
	case !m.Confirmed:
		facts = append(facts, fmt.Sprintf("The quote was held against the prior close, %s, which nothing had yet borne out.", m.Held))
	default:
		facts = append(facts, fmt.Sprintf("The quote was held against %s, the last price that a second message bore out.", m.Held))
	}
	if m.LeaptFrom != 0 {
		facts = append(facts, fmt.Sprintf("The quote had leapt right over the one before it, at %s, and nothing had followed.", m.LeaptFrom))
	}
	if m.BeforeHalt {
		facts = append(facts, "No price had come since a halt began.")
	}
	if m.Inferred {
		facts = append(facts, "Rule 201 was the gate's own caution, not the listing market's word, so no sale could be marked short exempt.")
	}
	return facts
}

func printFindings(w io.Writer, c *journal.Check) {
	var findings journal.Findings
	_ = json.Unmarshal(c.Findings, &findings) // what cannot be read is left out, and verify names it
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nResult\tCheck\tRule\tValue\tLimit\tWhat is checked")
	row := func(result string, code risk.Code, numbers []string) {
		if numbers = append(numbers, "", ""); !code.Measures() {
			numbers[0], numbers[1] = "", ""
		}
		about := code.About()
		if !code.Measures() {
			about = "denies if " + about
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", result, code, code.Rule(), plaintext.Line(numbers[0]), plaintext.Line(numbers[1]), about)
	}
	for code := range risk.Every.All() {
		if i := slices.IndexFunc(findings.Failed, func(f journal.Failure) bool { return f.Code == code.String() }); i >= 0 {
			row("FAILED", code, []string{findings.Failed[i].Value, findings.Failed[i].Limit})
		}
	}
	for code := range risk.Every.All() {
		if numbers, ok := findings.Passed[code.String()]; ok {
			row("passed", code, numbers)
		}
	}
	_ = table.Flush() // it writes to memory
}

func describeReport(r *journal.Report, id market.ClientOrderID) string {
	var text string
	switch r.Kind {
	case market.Accepted, market.Replaced, market.Repriced:
		if text = fmt.Sprintf("%s it: %d shares open at %s", r.Kind, r.Leaves, r.Price); r.ID != id {
			text = "replaced it with " + string(r.ID)
		}
	case market.Filled:
		text = fmt.Sprintf("filled %d at %s, leaving %d", r.LastShares, r.LastPrice, r.Leaves)
	case market.Busted, market.Corrected:
		text = fmt.Sprintf("%s the fill %s (%d at %s)", r.Kind, r.RefExecID, r.LastShares, r.LastPrice)
	case market.Stated:
		text = fmt.Sprintf("stated that it is %s, with %d shares traded", r.Status, r.Cumulative)
	case market.CancelRejected:
		text = "refused the request " + string(r.ID)
	default:
		text = r.Kind.String() + " it"
	}
	if why := cmp.Or(r.Text, r.Reason.String()); why != "" {
		text += " (" + why + ")"
	}
	if r.Source != "" {
		return "The drop copy " + r.Source + " says that the venue " + text + "."
	}
	if r.Duplicate {
		text += "; this was a repeat, and was not counted"
	}
	return "The venue " + text + "."
}

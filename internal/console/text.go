package console

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// mostRows is how many symbols a terminal is shown.
const mostRows = 40

// PrintStatus writes a status for a terminal, the worst symbols first.
func PrintStatus(w io.Writer, s *daemon.Status) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if s.Role != nil {
		fmt.Fprintf(table, "Node:\t%s\n", plaintext.Line(DescribeRole(s.Role)))
		for _, concern := range s.Concerns {
			fmt.Fprintf(table, "CLUSTER:\t%s\n", plaintext.Line(concern.Text))
		}
	}
	if standsBy(s.Role) {
		printStandby(table, s)
		return table.Flush()
	}
	fmt.Fprintf(table, "State:\t%s\n", plaintext.Line(strings.TrimSuffix(s.State+": "+s.Reason, ": ")))
	if s.Time != 0 {
		fmt.Fprintf(table, "Time:\t%s Eastern, %s\n", s.Time.Eastern().Format(time.DateTime), s.Venue)
	}
	fmt.Fprintf(table, "Sides:\t%d owed, %d in breach; %d orders open\n", s.Owed, s.Breaches, s.Orders)
	fmt.Fprintf(table, "Health:\tfeed %s; %d of %d ports up; journal %s\n", feedText(s), s.PortsUp, s.Ports, plaintext.Line(cmp.Or(s.Journal, "ok")))
	for _, drop := range s.Drops {
		state := "up"
		if !drop.Up {
			state = "DOWN: " + cmp.Or(drop.Reason, "not logged on, or catching up")
		}
		fmt.Fprintf(table, "Drop copy:\t%s\n", plaintext.Line(drop.Name+" "+state))
	}
	printFiles(table, s)
	if s.NoData > 0 {
		fmt.Fprintf(table, "NO DATA:\t%s\n", plaintext.Line(noData(s)))
	}
	if s.InDoubt > 0 {
		fmt.Fprintf(table, "IN DOUBT:\t%s; %s\n", word.Count(s.InDoubt, "position"), plaintext.Line(firstDoubt(s)))
	}
	for _, use := range s.Limits {
		fmt.Fprintf(table, "%s:\t%s of %s\n", use.Code, use.Value, use.Limit)
	}
	for _, a := range s.Amendments {
		if l := a.Limit; l != nil {
			fmt.Fprintf(table, "Temporary:\t%s = %s until %s Eastern, by the wall clock\n", strings.TrimSpace(string(l.Symbol)+" "+l.Name), l.Value, l.Until.Eastern().Format(time.TimeOnly))
		}
	}
	slices.SortStableFunc(s.Symbols, func(a, b agent.SymbolStatus) int { return cmp.Compare(slack(&a), slack(&b)) })
	fmt.Fprintln(table, "\nSymbol\tState\tBid\tOffer\tPosition\tP&L\tBreach\tNote")
	for i := range s.Symbols[:min(len(s.Symbols), mostRows)] {
		row := &s.Symbols[i]
		breach := cmp.Or(row.Bid.Cause, row.Offer.Cause, row.Bid.Breach, row.Offer.Breach)
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%s\t%s\t%s\n", plaintext.Line(string(row.Symbol)), row.State, quoteText(&row.Bid), quoteText(&row.Offer), row.Position, row.Profit, plaintext.Line(breach), plaintext.Line(symbolNote(row)))
	}
	printHidden(table, s)
	return table.Flush()
}

// printStandby leaves out the sides, ports and quotes, which only the leader knows.
func printStandby(table io.Writer, s *daemon.Status) {
	fmt.Fprintf(table, "State:\t%s\n", s.State)
	fmt.Fprintf(table, "Health:\tfeed %s; journal %s\n", feedText(s), plaintext.Line(cmp.Or(s.Journal, "ok")))
	printFiles(table, s)
	slices.SortStableFunc(s.Symbols, func(a, b agent.SymbolStatus) int { return cmp.Compare(b.Position.Abs(), a.Position.Abs()) })
	fmt.Fprintln(table, "\nSymbol\tPosition")
	for i := range s.Symbols[:min(len(s.Symbols), mostRows)] {
		fmt.Fprintf(table, "%s\t%d\n", plaintext.Line(string(s.Symbols[i].Symbol)), s.Symbols[i].Position)
	}
	printHidden(table, s)
}

func printFiles(table io.Writer, s *daemon.Status) {
	for _, alarm := range s.ListAlarms {
		fmt.Fprintf(table, "LIST:\t%s\n", plaintext.Line(alarm))
	}
	if len(s.NewerFiles) > 0 {
		fmt.Fprintf(table, "RELOAD:\t%s\n", plaintext.Line(daemon.DescribeNewer(s.NewerFiles)))
	}
}

func printHidden(table io.Writer, s *daemon.Status) {
	if hidden := len(s.Symbols) - mostRows; hidden > 0 {
		fmt.Fprintf(table, "%d more symbols; --json lists them all.\n", hidden)
	}
}

func feedText(s *daemon.Status) string {
	if s.FeedLive {
		return "live"
	}
	return "LOST"
}

func symbolNote(s *agent.SymbolStatus) string {
	var notes []string
	if s.Stop.Killed != "" {
		notes = append(notes, "killed: "+s.Stop.Killed)
	}
	if s.Stop.SelfHalt != "" {
		notes = append(notes, "self-halt: "+s.Stop.SelfHalt)
	}
	if s.Doubt != (risk.PositionDoubt{}) {
		notes = append(notes, "in doubt: "+audit.DescribeDoubt(s.Doubt))
	}
	if s.Unwinding {
		notes = append(notes, "unwinding")
	}
	return strings.Join(notes, "; ")
}

func noData(s *daemon.Status) string {
	var symbols []market.Symbol
	for i := range s.Symbols {
		if s.Symbols[i].NoData {
			symbols = append(symbols, s.Symbols[i].Symbol)
		}
	}
	return audit.DescribeNoData(symbols)
}

// firstDoubt stands for them all, where there is room for one line.
func firstDoubt(s *daemon.Status) string {
	for i := range s.Symbols {
		if row := &s.Symbols[i]; row.Doubt != (risk.PositionDoubt{}) {
			return fmt.Sprintf("%s: %s", row.Symbol, audit.DescribeDoubt(row.Doubt))
		}
	}
	return ""
}

func quoteText(q *agent.QuoteStatus) string {
	switch q.Type {
	case market.Limit:
		return fmt.Sprintf("%d at %s (%s away)", q.Shares, q.Price, q.Away)
	case market.Peg:
		return fmt.Sprintf("%d pegged", q.Shares)
	default:
		return "none"
	}
}

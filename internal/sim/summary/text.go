package summary

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/shopspring/decimal"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// maxRows keeps a whole market's table to a screen or two.
const maxRows = 40

// Print writes the summary for a person, with or without each setting that was assumed.
func (s *Summary) Print(w io.Writer, listAssumed bool) error {
	var out strings.Builder
	fmt.Fprintf(&out, "%s\n\n", plaintext.Line(s.Title))
	shown := s.Symbols[:min(len(s.Symbols), maxRows)]
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "Symbol\tCovered\tUncovered\tBreaches\tLongest\tViolations\tAt NBBO\tOrders\tDenials\tFills\tPosition\tP&L\tFines\t")
	for i := range shown {
		shown[i].printRow(table, string(shown[i].Symbol), fmt.Sprint(shown[i].Position), shown[i].NoData)
	}
	s.printRow(table, "Total", "", len(s.NoData) > 0)
	_ = table.Flush() // a strings.Builder cannot fail
	if hidden := len(s.Symbols) - len(shown); hidden > 0 {
		fmt.Fprintf(&out, "%d more symbols did as well or better; --json lists them all.\n", hidden)
	}
	s.printUnquoted(&out)

	printCounts(&out, "How breaches began, as the exchange saw them", shown, func(f *Figures) map[string]int { return f.BreachKinds })
	printCounts(&out, "What stood in the way, as the desk recorded it", shown, func(f *Figures) map[string]int { return f.BreachCauses })
	printCounts(&out, "Reasons for denials", shown, func(f *Figures) map[string]int { return f.DenialReasons })
	s.printAssumed(&out, listAssumed)
	s.printGaps(&out)
	fmt.Fprintf(&out, "\n%s Simulated fills and P&L are not a forecast.\n", s.verdict())
	for _, note := range s.Notes {
		fmt.Fprintln(&out, plaintext.Line(note))
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// printAssumed counts the settings, but spells out what is no setting, such as a borrow.
func (s *Summary) printAssumed(w io.Writer, list bool) {
	facts := slices.DeleteFunc(slices.Clone(s.Assumed), func(item string) bool { return strings.Contains(item, " = ") })
	switch settings := len(s.Assumed) - len(facts); {
	case len(s.Assumed) == 0:
	case list:
		fmt.Fprintf(w, "\nAssumed, from the starter desk\n%s\n", wrap(s.Assumed))
	default:
		if slices.Reverse(facts); settings > 0 {
			facts = append(facts, word.Count(settings, "setting")+" of the starter desk's (--assumed lists them)")
		}
		fmt.Fprintf(w, "\nAssumed: %s.\n", strings.Join(facts, "; "))
	}
}

func (s *Summary) printUnquoted(w io.Writer) {
	if len(s.Unquoted) > 0 {
		fmt.Fprint(w, "\nNot quoted by the desk, and in the total P&L at the firm's own last price\n")
	}
	for _, u := range s.Unquoted[:min(len(s.Unquoted), maxRows)] {
		fmt.Fprintf(w, "  %-6s position %d, P&L %s\n", u.Symbol, u.Position, cents(u.Profit))
	}
	if hidden := len(s.Unquoted) - maxRows; hidden > 0 {
		fmt.Fprintf(w, "  and %d more; --json lists them all.\n", hidden)
	}
}

func (f *Figures) printRow(w io.Writer, name, position string, noData bool) {
	covered, atNBBO := "not owed", "-"
	if noData {
		covered = "NO DATA"
	}
	if f.CompliancePercent != nil {
		// Rounded down, so that only a perfect day reads 100%.
		covered = fmt.Sprintf("%.4f%%", math.Floor(*f.CompliancePercent*1e4)/1e4)
		atNBBO = fmt.Sprintf("%.1f%%", 100*f.AtNBBOSeconds/f.OwedSeconds)
	}
	fmt.Fprintf(w, "%s\t%s\t%s\t%d\t%s\t%d\t%s\t%d\t%d\t%d\t%s\t%s\t%s\t\n", name, covered, length(f.UncoveredSeconds), f.Breaches,
		length(f.LongestBreachMS/1000), f.Violations, atNBBO, f.Orders, f.Denials, f.Fills, position, cents(f.Profit), cents(f.FineExposure))
}

func (s *Summary) verdict() string {
	switch {
	case len(s.NoData) > 0 && s.Violations == 0:
		return fmt.Sprintf("Compliance is not shown: %s had no market data.", word.Count(len(s.NoData), "symbol"))
	case s.CompliancePercent == nil:
		return "No quote was owed."
	case s.Violations == 0:
		return "No violation."
	}
	return fmt.Sprintf("Violations: %d, which could be fined $%s.", s.Violations, cents(s.FineExposure))
}

func length(seconds float64) string {
	switch d := time.Duration(seconds * float64(time.Second)); {
	case d == 0:
		return "0"
	case d < time.Second:
		return fmt.Sprintf("%.1fms", seconds*1000)
	default:
		return d.Round(10 * time.Millisecond).String()
	}
}

func cents(m market.Money) string { return decimal.RequireFromString(m.String()).StringFixed(2) }

func printCounts(w io.Writer, title string, rows []Row, pick func(*Figures) map[string]int) {
	for i := range rows {
		counts := pick(&rows[i].Figures)
		if len(counts) == 0 {
			continue
		}
		if title != "" {
			fmt.Fprintf(w, "\n%s\n", title)
			title = ""
		}
		names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
		for j, name := range names {
			names[j] = fmt.Sprintf("%s (%d)", plaintext.Line(name), counts[name])
		}
		fmt.Fprintf(w, "  %-6s %s\n", rows[i].Symbol, strings.Join(names, "; "))
	}
}

func wrap(items []string) string {
	const width = 110
	lines := []string{" "}
	for _, item := range items {
		if last := lines[len(lines)-1]; len(last)+len(item) > width && last != " " {
			lines = append(lines, " ")
		}
		lines[len(lines)-1] += " " + item + ";"
	}
	return strings.TrimSuffix(strings.Join(lines, "\n"), ";")
}

package certify

import (
	"fmt"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/market"
)

// assumption is something that docs/fix.md takes for granted of a venue.
type assumption int

const (
	logon assumption = iota
	credentials
	newOrder
	suffix
	stated
	replace
	cancel
	long
	short
	shortExempt
	remark
	peg
	reject
	letters
	numbers
	resend
	outlasts
	settled
	// A run cannot bring these about.
	otherPorts
	fills
	difference
	postOnly
	orderReject
	amendments
	rate
	newDay
	assumptions
)

var statements = [assumptions]string{
	logon:       "A logon is taken with tags 49, 50, 56 and 57",
	credentials: "A logon is taken with tags 553 and 554",
	newOrder:    "A new limit order is taken with the desk's tags",
	suffix:      "A symbol's suffix goes in tag 65",
	stated:      "Reports state the order in tags 39, 14 and 151",
	replace:     "A replace is taken",
	cancel:      "A cancel is taken",
	long:        "A long sale is taken as 54=2",
	short:       "A short sale is taken as 54=5, with its locate's tags",
	shortExempt: "A short exempt sale is taken as 54=6",
	remark:      "A replace may turn a long sale into a short one",
	peg:         "A peg is taken as 40=P and 18=Q",
	reject:      "A cancel of an unknown order draws a cancel reject that says so",
	letters:     "A reject's text starts with a reason letter",
	numbers:     "Sequence numbers last through a disconnect",
	resend:      "A missed report is resent",
	outlasts:    "An order from before a disconnect can be settled",
	settled:     "No order is left resting",
	otherPorts:  "The other ports and backup addresses are set up alike",
	fills:       "A fill has tags 17, 31 and 32, and its ExecID is unique in its day and port",
	difference:  "In a replace, tag 38 acts as a difference",
	postOnly:    "With 9303=P and 9479=R, an order neither takes, routes nor slides",
	orderReject: "Each reason letter means what the desk takes it to",
	amendments:  "Busts, corrections and a peg's reprices are reported",
	rate:        "A port takes the rulebook's rate of messages and number of replaces",
	newDay:      "Sequence numbers restart between venue.session_end and venue.session_start",
}

var beyondReach = map[assumption]string{
	otherPorts:  "only the first port is tried",
	fills:       "the orders rest away from the market",
	difference:  "it shows only after a fill",
	postOnly:    "the gate passes no order that would lock or cross",
	orderReject: "the gate passes no order that would draw them",
	amendments:  "only the venue can start one",
	rate:        "no burst is sent",
	newDay:      "it takes a night",
}

// verdict is ordered: a later one takes the place of an earlier.
type verdict uint8

const (
	notTested verdict = iota
	confirmed
	refuted
)

var verdicts = [...]string{"not tested", "confirmed", "refuted"}

type finding struct {
	verdict
	detail, setting string
}

// Result is what a run found.
type Result struct {
	// Port is the name of the port that was tried, and Journal the run's folder.
	Port, Journal string
	// NextIn and NextOut are where a desk can take up the session.
	NextIn, NextOut int

	findings [assumptions]finding
}

func newResult(d *desk.Desk) *Result {
	r := &Result{Port: d.Venue.PortIDs()[0], NextIn: 1}
	for a, why := range beyondReach {
		r.skip(a, why)
	}
	return r
}

func (r *Result) note(a assumption, f finding) {
	if was := &r.findings[a]; f.verdict > was.verdict || *was == (finding{}) {
		*was = f
	}
}

func (r *Result) skip(a assumption, why string)       { r.note(a, finding{notTested, why, ""}) }
func (r *Result) confirm(a assumption, detail string) { r.note(a, finding{confirmed, detail, ""}) }

func (r *Result) refute(a assumption, words, setting string) {
	r.note(a, finding{refuted, words, setting})
}

func (r *Result) skipRest(why string) {
	for a := range assumptions {
		r.skip(a, why)
	}
}

func (r *Result) holds(a assumption) bool { return r.findings[a].verdict == confirmed }

func (r *Result) count(v verdict) (n int) {
	for _, f := range r.findings {
		if f.verdict == v {
			n++
		}
	}
	return n
}

// Refuted reports whether any assumption was.
func (r *Result) Refuted() bool { return r.count(refuted) > 0 }

// Tested reports whether the run got as far as any verdict.
func (r *Result) Tested() bool { return r.count(notTested) < len(r.findings) }

// String has a line for each assumption, and two more under one that is refuted.
func (r *Result) String() string {
	var text strings.Builder
	line := func(label, words string) { fmt.Fprintf(&text, "%-10s  %s\n", label, plaintext.Line(words)) }
	for a, f := range r.findings {
		switch {
		case f.verdict == refuted:
			line(verdicts[refuted], statements[a])
			line("", "Cause: "+f.detail)
			line("", "Setting: "+f.setting)
		case f.detail != "":
			line(verdicts[f.verdict], statements[a]+" ("+f.detail+")")
		default:
			line(verdicts[f.verdict], statements[a])
		}
	}
	fmt.Fprintf(&text, "\nPort %s: %d confirmed, %d refuted, %d not tested. The journal is %s.\n",
		r.Port, r.count(confirmed), r.count(refuted), r.count(notTested), plaintext.Line(r.Journal))
	if r.holds(logon) {
		fmt.Fprintf(&text, "A desk that takes up this session today needs: ctl sequence %s --next-in %d --next-out %d\n", r.Port, r.NextIn, r.NextOut)
	}
	return text.String()
}

func says(text string) string { return `the venue says "` + text + `"` }

func describe(answer *market.Report) string {
	if answer.Text == "" {
		return fmt.Sprintf("the venue's answer was %s, with no text", answer.Kind)
	}
	return says(answer.Text)
}

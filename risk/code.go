package risk

import (
	"iter"
	"math/bits"
	"strings"
)

// Code names one check. Its String is the stable reason code; its number is not stable.
type Code uint8

// The checks, in the order in which they run.
const (
	Malformed Code = iota
	Stopped
	Unregistered
	OutsideHours
	Halted
	MarketData
	OrderShares
	OrderNotional
	PortRate
	SymbolRate
	Position
	GrossNotional
	Marking
	Locate
	numCodes
)

const (
	ruleFinancial  = "15c3-5(c)(1)(i)"
	ruleErroneous  = "15c3-5(c)(1)(ii)"
	ruleRegulatory = "15c3-5(c)(2)(i)"
)

var checks = [numCodes]struct {
	name, rule, about string
	unit              unit
	run               func(*terms, *Facts) finding
}{
	Malformed:     {"malformed", ruleErroneous, "the request is incomplete, or replaces no idle order", truth, checkWellFormed},
	Stopped:       {"stopped", "15c3-5(d)", "the desk or the symbol is killed or self-halted", truth, checkNotStopped},
	Unregistered:  {"security_unregistered", "11.20", "the firm is not registered in the security today", truth, checkSecurityRegistered},
	OutsideHours:  {"outside_hours", ruleRegulatory, "the venue is not taking orders", truth, checkHours},
	Halted:        {"halted", ruleRegulatory, "trading in the security is halted", truth, checkNotHalted},
	MarketData:    {"market_data", ruleErroneous, "market data is missing or stale", truth, checkMarketData},
	OrderShares:   {"order_shares", ruleErroneous, "shares in the order", count, checkOrderShares},
	OrderNotional: {"order_notional", ruleErroneous, "value of the order", dollars, checkOrderNotional},
	PortRate:      {"port_rate", ruleErroneous, "messages on the port in the last second", count, checkPortRate},
	SymbolRate:    {"symbol_rate", ruleErroneous, "messages in the symbol in the last second", count, checkSymbolRate},
	Position:      {"position", ruleFinancial, "position if every order on this side filled", count, checkPosition},
	GrossNotional: {"gross_notional", ruleFinancial, "positions and open orders, all symbols", dollars, checkGross},
	Marking:       {"marking", "SHO 200(g)", "shares sold, against shares held and not otherwise offered", count, checkMarking},
	Locate:        {"locate", "SHO 203(b)(1)", "shares sold short, against shares that can be borrowed", count, checkLocate},
}

// resting are the checks that an order must go on meeting while it rests.
var resting = SetOf(Stopped, Unregistered, OrderShares, OrderNotional, Position, GrossNotional, Marking, Locate)

func (c Code) String() string { return checks[c].name }

// Rule cites the clause that the check serves.
func (c Code) Rule() string { return checks[c].rule }

// About says in plain words what the check's value is.
func (c Code) About() string { return checks[c].about }

// Measures reports whether the check holds a number against a limit, rather than a yes or no.
func (c Code) Measures() bool { return checks[c].unit != truth }

func (c Code) set() Codes { return 1 << c }

// Codes is a set of checks.
type Codes uint64

// Every holds all the checks.
const Every Codes = 1<<numCodes - 1

// SetOf returns the set of the given codes.
func SetOf(codes ...Code) (set Codes) {
	for _, code := range codes {
		set |= code.set()
	}
	return set
}

// Has reports whether the set holds any of the codes.
func (s Codes) Has(codes ...Code) bool { return s&SetOf(codes...) != 0 }

// All yields the codes in order.
func (s Codes) All() iter.Seq[Code] {
	return func(yield func(Code) bool) {
		for rest := s; rest != 0; rest &= rest - 1 {
			if !yield(Code(bits.TrailingZeros64(uint64(rest)))) {
				return
			}
		}
	}
}

// String joins the reason codes with spaces.
func (s Codes) String() string {
	var names []string
	for code := range s.All() {
		names = append(names, code.String())
	}
	return strings.Join(names, " ")
}

package risk

import (
	"iter"
	"math"
	"strconv"

	"github.com/quotekeeper/quotekeeper/market"
)

// Verdict is the gate's answer on one order, with its grounds.
type Verdict struct {
	Facts
	// Failed is empty if, and only if, the order is approved.
	Failed Codes
	// Borrow is the ground for a short sale, and Lender its source if located.
	Borrow Borrow
	Lender string

	findings [numCodes]finding
}

// Finding is the result of one check.
type Finding struct {
	Code   Code
	Passed bool

	value, limit int64
}

// Findings yields the result of each check that applied to the order.
func (v *Verdict) Findings() iter.Seq[Finding] {
	return func(yield func(Finding) bool) {
		for code := range v.findings {
			f := &v.findings[code]
			if f.result != skipped && !yield(Finding{Code(code), f.result == passed, f.value, f.limit}) {
				return
			}
		}
	}
}

// AppendValue writes the value seen: a number, or true or false.
func (f Finding) AppendValue(b []byte) []byte { return checks[f.Code].unit.append(b, f.value) }

// AppendLimit writes what the value was held against.
func (f Finding) AppendLimit(b []byte) []byte { return checks[f.Code].unit.append(b, f.limit) }

// Use returns the value as a share of its limit.
func (f Finding) Use() market.Percent {
	const whole = int64(market.Whole)
	switch value := max(f.value, 0); {
	case f.limit <= 0:
		return 0
	case f.limit > math.MaxInt32:
		return market.Percent(value / (f.limit / whole))
	default:
		return market.Percent(min(value, math.MaxInt64/whole) * whole / f.limit)
	}
}

type unit uint8

const (
	truth unit = iota
	count
	dollars
	percent
)

func (u unit) append(b []byte, n int64) []byte {
	switch u {
	case truth:
		return strconv.AppendBool(b, n != 0)
	case dollars:
		return market.Money(n).Append(b)
	case percent:
		return append(market.Percent(n).Append(b), '%')
	default:
		return strconv.AppendInt(b, n, 10)
	}
}

var borrowing = SetOf(Locate, Threshold, PreBorrow)

// judge runs every check, so that a denial lists all its reasons.
func (t *terms) judge(v *Verdict) {
	v.Failed, v.Borrow, v.Lender = 0, 0, ""
	if v.Action == market.Cancel {
		clear(v.findings[:])
		return
	}
	for code := range checks {
		f := checks[code].run(t, &v.Facts)
		if f.result == failed {
			v.Failed |= Code(code).set()
		}
		v.findings[code] = f
	}
	if v.Failed&borrowing == 0 {
		v.Borrow, v.Lender = t.borrow(&v.Facts)
	}
}

type result uint8

const (
	skipped result = iota
	passed
	failed
)

type finding struct {
	result       result
	value, limit int64
}

var notApplicable finding

func holds[N ~int | ~int64](ok bool, value, limit N) finding {
	if ok {
		return finding{passed, int64(value), int64(limit)}
	}
	return finding{failed, int64(value), int64(limit)}
}

func atMost[N ~int | ~int64](value, limit N) finding { return holds(value <= limit, value, limit) }

// atMostOrNoWorse lets through an order that adds nothing to a limit already passed.
func atMostOrNoWorse[N ~int64](value, before, limit N) finding {
	return holds(value <= limit || value <= before, value, limit)
}

// mustNot denies when the condition that the check is named for is true.
func mustNot(condition bool) finding {
	if condition {
		return finding{failed, 1, 0}
	}
	return finding{result: passed}
}

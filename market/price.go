// Package market holds the words that every part of Quotekeeper shares:
// prices, shares, times, market events, orders and the venue's reports.
//
// Prices and amounts are whole millionths of a dollar. No float holds one.
package market

import (
	"math/bits"
)

// Price is the price of one share, in millionths of a dollar. Zero means none.
type Price int64

// Money is an amount in millionths of a dollar.
type Money int64

// Shares is a number of shares. A short position is negative.
type Shares int64

// Percent is a percentage, in hundredths of a point.
type Percent int64

// Units and bounds. Within the bounds, no arithmetic here overflows.
const (
	Dollar   Price = 1_000_000
	Cent           = Dollar / 100
	MaxPrice       = 10_000_000 * Dollar

	MaxMoney  Money  = 100_000_000_000 * Money(Dollar)
	MaxShares Shares = 100_000_000_000

	Point Percent = 100
	Whole         = 100 * Point
)

// Times returns the value of n shares at p. A value beyond ±MaxMoney comes
// back as that bound, so an overflow fails every limit instead of wrapping.
func (p Price) Times(n Shares) Money {
	high, low := bits.Mul64(magnitude(int64(p)), magnitude(int64(n)))
	value := MaxMoney
	if high == 0 && low < uint64(MaxMoney) {
		value = Money(low)
	}
	if (p < 0) != (n < 0) {
		return -value
	}
	return value
}

// Away returns the price pct further from the market than the reference p:
// below it for a buy, above it for a sale. It rounds toward the reference.
// A negative pct goes through the reference.
func (p Price) Away(side Side, pct Percent) Price {
	step := p * Price(pct) / Price(Whole)
	if side == Buy {
		return p - step
	}
	return p + step
}

// Distance returns how far p rests from a positive reference, rounded up, so
// that Distance <= limit is exact. It is negative through the reference.
func (p Price) Distance(side Side, reference Price) Percent {
	gap := (p - reference) * Price(Whole)
	if side == Buy {
		gap = -gap
	}
	if gap > 0 {
		gap += reference - 1
	}
	return Percent(gap / reference)
}

// Of returns that percentage of m, rounded toward zero.
func (p Percent) Of(m Money) Money {
	const whole = Money(Whole)
	return m/whole*Money(p) + m%whole*Money(p)/whole
}

// Abs returns the size of a position, long or short.
func (n Shares) Abs() Shares { return max(n, -n) }

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

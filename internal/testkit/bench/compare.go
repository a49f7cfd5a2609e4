package main

import (
	"fmt"
	"slices"
)

// turns is how many times each side of a comparison runs.
const turns = 5

// sample is one figure from each turn.
type sample [turns]float64

func (s sample) median() float64 {
	slices.Sort(s[:])
	return s[turns/2]
}

// String gives the median and the range.
func (s sample) String() string {
	return fmt.Sprintf("%.2f (%.2f to %.2f)", s.median(), slices.Min(s[:]), slices.Max(s[:]))
}

// comparison is a figure of ours beside its yardstick's, and their ratio in each turn.
type comparison struct{ ours, theirs, ratio sample }

// compare has the two take turns, so that a noisy minute falls on both.
func compare(ours, theirs func() float64) (c comparison) {
	for i := range turns {
		c.theirs[i] = theirs()
		c.ours[i] = ours()
		c.ratio[i] = c.ours[i] / c.theirs[i]
	}
	return c
}

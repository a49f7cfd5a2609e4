package main

import "testing"

func TestARatioIsTheMedianOfItsTurns(t *testing.T) {
	// One clock serves both, so these pair up only if the two alternate.
	figures := []float64{1, 4, 2, 2, 10, 30, 1, 9, 5, 10}
	next := func() (figure float64) {
		figure, figures = figures[0], figures[1:]
		return figure
	}
	c := compare(next, next)
	if got, want := c.ratio.String(), "3.00 (1.00 to 9.00)"; got != want || c.ours.median() != 9 || c.theirs.median() != 2 {
		t.Errorf("got %s from %v, want %s", got, c, want)
	}
}

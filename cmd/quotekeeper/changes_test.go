package main

import (
	"fmt"
	"slices"
	"testing"
)

func TestALongListOfChangesHidesNoOtherChange(t *testing.T) {
	var changes []string
	for letter := 'A'; letter <= 'Z'; letter++ {
		changes = append(changes, fmt.Sprintf("short_sales.easy_to_borrow.BRK.%c: none -> listed", letter))
	}
	others := []string{"restricted.ACME: listed -> none", "limits.max_order_shares: 1000 -> 2000"}
	want := slices.Concat(changes[:10], []string{"short_sales.easy_to_borrow: 16 more, which the journal has"}, others)
	if got := abridge(append(changes, others...)); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

package main

import (
	"fmt"
	"regexp"
)

// symbolChange finds the list in a change to one symbol, such as "short_sales.threshold.BRK.B: none -> listed".
var symbolChange = regexp.MustCompile(`^([a-z_.]+)\.[A-Z]`)

// abridge keeps a morning's reload short enough to read, by counting each list's changes beyond the first few.
func abridge(changes []string) (lines []string) {
	const most = 10
	listOf := func(change string) string {
		if found := symbolChange.FindStringSubmatch(change); found != nil {
			return found[1]
		}
		return ""
	}
	total, seen := map[string]int{}, map[string]int{}
	for _, change := range changes {
		total[listOf(change)]++
	}
	for _, change := range changes {
		list := listOf(change)
		if seen[list]++; list == "" || seen[list] <= most {
			lines = append(lines, change)
		} else if seen[list] == most+1 {
			lines = append(lines, fmt.Sprintf("%s: %d more, which the journal has", list, total[list]-most))
		}
	}
	return lines
}

package dryrun

import (
	"fmt"
	"slices"
	"testing"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// The engine reuses what a record points to, so a record seen late must have been copied whole.
func TestRecordsSeenBehindTheRunAreAsTheyWereWritten(t *testing.T) {
	show := func(r *journal.Record) string {
		return fmt.Sprint(r.Seq, r.Check, r.Report, r.Notice, r.Seal, r.Port)
	}
	var got, want []string
	observe, stop := recordsBehind(func(r *journal.Record) { got = append(got, show(r)) })
	check := journal.Check{Reasons: []string{""}}
	var report journal.Report
	var notice agent.Notice
	var seal journal.Seal
	var port journal.Port
	common := []journal.Record{
		{Kind: journal.KindCheck, Check: &check}, {Kind: journal.KindReport, Report: &report},
		{Kind: journal.KindNotice, Notice: &notice}, {Kind: journal.KindSeal, Seal: &seal},
	}
	for i := range 7001 {
		text := fmt.Sprint(i)
		check.Lender, check.Reasons[0], check.Findings = text, text, append(check.Findings[:0], text...)
		report.PortSeq, notice.What, seal.Closing, port.Port = i, text, i%3 == 0, i
		r := common[i%len(common)]
		if i%3000 == 0 {
			r = journal.Record{Kind: journal.KindPort, Port: &port}
		}
		r.Seq = uint64(i)
		want = append(want, show(&r))
		observe(&r)
	}
	if stop(); !slices.Equal(got, want) {
		t.Errorf("the %d records seen are not the %d written", len(got), len(want))
	}
}

package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// origin is how one symbol's position came about in one day.
type origin struct {
	opening move
	sums    []sum
}

type sum struct {
	what   string
	shares market.Shares
}

func (o *origin) add(m move) {
	what := m.describeSource()
	if i := slices.IndexFunc(o.sums, func(s sum) bool { return s.what == what }); i >= 0 {
		o.sums[i].shares += m.change
	} else {
		o.sums = append(o.sums, sum{what, m.change})
	}
}

func (m *move) describeSource() string {
	whose := "trades elsewhere, on the drop copy " + m.source
	if m.source == Own {
		whose = "the desk's own fills"
	}
	switch {
	case m.event == market.Filled.String():
		return whose
	case m.event == market.Busted.String():
		return "busts of " + whose
	case m.event == market.Corrected.String():
		return "corrections to " + whose
	case m.source == unreported:
		return "shares that the venue says traded, and has not reported"
	case m.source == corporateAction:
		return "a corporate action: " + m.detail
	case m.source == fileSettled:
		return "a new positions file, which settled a doubt or a fraction"
	case m.source == fileAccepted:
		return fmt.Sprintf("the positions file, accepted by %s: %s", m.operator, m.reason)
	}
	return fmt.Sprintf("set by %s: %s", m.operator, m.reason)
}

var errReached = errors.New("the check is reached")

// traceOrigin replays the journal up to a check, and says in lines where its position came from.
func traceOrigin(ctx context.Context, disk journal.Disk, check *journal.Record) ([]string, error) {
	walk, err := newWalk(disk, false)
	if err != nil {
		return nil, err
	}
	walk.SkipTo(dayBefore(disk, check.Time.Date()))
	var o origin
	p := newPositions(newVerifier(), func(_ *journal.Record, m move) {
		if m.symbol == check.Check.Symbol && m.source == opening {
			o.opening = m
		} else if m.symbol == check.Check.Symbol {
			o.add(m)
		}
	})
	err = walk.each(ctx, func(r *journal.Record) error {
		if r.Checkpoint != nil && r.Checkpoint.Day != p.today {
			o = origin{}
		}
		if r.Seq == check.Seq {
			return errReached
		}
		err := p.see(r)
		p.follow(r)
		return err
	})
	if !errors.Is(err, errReached) {
		return nil, err
	}
	lines := []string{fmt.Sprintf("%8d  at the day's opening, %s", o.opening.after, cmp.Or(o.opening.detail, "with none carried or in a positions file"))}
	for _, s := range o.sums {
		if s.shares != 0 || s.what != (&move{source: unreported}).describeSource() {
			lines = append(lines, fmt.Sprintf("%+8d  %s", s.shares, s.what))
		}
	}
	return lines, nil
}

// dayBefore returns the index of the first file of the journal's last day before a
// date. That day's close tells a carried opening from a file's.
func dayBefore(disk journal.Disk, date market.Date) (index int) {
	names, _ := disk.List() // the walk has listed them already
	last := ""
	for i, name := range names {
		_, day, _ := strings.Cut(strings.TrimSuffix(name, ".jsonl"), "-")
		if day >= date.String() {
			break
		} else if day != last {
			index, last = i, day
		}
	}
	return index
}

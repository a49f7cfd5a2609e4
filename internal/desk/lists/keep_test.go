package lists_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/market"
)

const everyList = `
lists = { restricted = "r.csv", positions = "p.csv", watch = true }
short_sales = { easy_to_borrow = "e.csv", locates = "l.csv", threshold = "t.csv" }
`

var wholeLists = folder{
	"symbols.csv": "GME,2,N,100\nGMED,2,N,100\nQQ,2,Q,100\n", "r.csv": "symbol\nQQ\n", "p.csv": "symbol,shares\nQQ,500\n", "e.csv": "symbol\nQQ\nGMED\n",
	"l.csv": "symbol,quantity,source,date\nGME,900,LEND,2026-03-10\n", "t.csv": "symbol\nGME\n",
}

// unattended reads a desk's lists again once some have changed, and says what is then in force and which have alarms.
func unattended(t *testing.T, d *desk.Desk, changed folder) (next *desk.Desk, inForce, alarms string) {
	t.Helper()
	changed.writeTo(t, filepath.Dir(d.Source.File))
	next = d.With(d.Lists.Next(lists.Occasion{Unattended: true}), 0)
	for _, l := range next.Lists.All {
		if next.Lists.Alarm(l) != "" {
			alarms += l.Key.Name()
		}
	}
	p := &next.Config.Policy
	return next, fmt.Sprint("restricted ", p.Restricted, ", easy ", p.ShortSales.EasyToBorrow, ", locates ", len(p.ShortSales.Locates), ", positions ", len(next.Lists.Positions)), alarms
}

func TestOneBadListCostsOnlyWhatItDecides(t *testing.T) {
	const asBefore = "restricted [QQ], easy [GMED QQ], locates 1, positions 1"
	for _, c := range []struct {
		changed        folder
		inForce, alarm string
	}{
		{folder{"l.csv": "symbol,quantity,source,date\nGME,900,LEND,2026-03-11\nQQ,9\n", "e.csv": "symbol\nQQ\n"}, "restricted [QQ], easy [QQ], locates 1, positions 1", "locates"},
		{folder{"l.csv": ""}, "restricted [QQ], easy [GMED QQ], locates 0, positions 1", "locates"},
		{folder{"e.csv": "symbol\nQQ\nGME"}, "restricted [QQ], easy [QQ], locates 1, positions 1", "easy_to_borrow"},
		{folder{"e.csv": "symbol\nQQ\nGME\n"}, "restricted [QQ], easy [QQ], locates 1, positions 1", "easy_to_borrow"},
		{folder{"r.csv": ""}, asBefore, "restricted"},
		{folder{"r.csv": "symbol\nGME"}, "restricted [QQ GME], easy [GMED QQ], locates 1, positions 1", "restricted"},
		{folder{"p.csv": "symbol,shares\nQQ,50"}, "restricted [QQ], easy [GMED QQ], locates 1, positions 0", "positions"},
		{folder{"symbols.csv": "GME,2,N,1"}, asBefore, "symbols"},
		// The copy in force was never searched for a symbol that the desk did not have.
		{folder{"r.csv": "", "symbols.csv": wholeLists["symbols.csv"] + "NEW,2,Q,100\n"}, "restricted [QQ NEW], easy [GMED QQ], locates 1, positions 1", "restricted"},
	} {
		d, inForce, alarm := unattended(t, wholeLists.mustLoad(t, everyList), c.changed)
		if inForce != c.inForce || alarm != c.alarm {
			t.Errorf("%q: %s, and an alarm for %q; want %s, and %q", c.changed, inForce, alarm, c.inForce, c.alarm)
		}
		// A transfer that is tried again may fail in the same way.
		if d, again, standing := unattended(t, d, c.changed); again != inForce || standing != alarm {
			t.Errorf("%q, read again: %s, and an alarm for %q", c.changed, again, standing)
		} else if _, inForce, alarm = unattended(t, d, wholeLists); inForce != asBefore || alarm != "" {
			t.Errorf("%q, once whole: %s, and an alarm for %q", c.changed, inForce, alarm)
		}
	}
}

func TestAPersonIsWarnedOfAListThatLooksCutShort(t *testing.T) {
	d := wholeLists.mustLoad(t, everyList)
	folder{"e.csv": "symbol\nQQ\nGME\n"}.writeTo(t, filepath.Dir(d.Source.File))
	d = d.With(d.Lists.Next(lists.Occasion{}), 0)
	wantWarning(t, d, "looks cut short, since it ends with GME, and lacks GMED")
	if got := fmt.Sprint(d.Config.Policy.ShortSales.EasyToBorrow); got != "[GME QQ]" {
		t.Errorf("the person's word was not taken: %s", got)
	}
}

func TestEachDayHasItsOwnLists(t *testing.T) {
	d := folder{
		"e-20261118.csv": "QQ\n", "e-20261119.csv": "NN\n", "e-20261120.csv": "PP\n",
		"l.csv": "QQ,100,LEND,2026-11-18\nQQ,200,LEND,2026-11-19\nQQ,300,LEND,2026-11-20\n",
	}.mustLoad(t, "short_sales = { easy_to_borrow = 'e-*.csv', locates = 'l.csv' }")
	for day, want := range map[int]string{18: "[QQ] [100]", 19: "[NN] [200]", 20: "[PP] [300]", 23: "[PP] []"} {
		today, err := d.On(november(day))
		if err != nil {
			t.Fatal(err)
		}
		short, located := &today.Config.Policy.ShortSales, []market.Shares{}
		for _, l := range short.Locates {
			located = append(located, l.Shares)
		}
		if got := fmt.Sprint(short.EasyToBorrow, located); got != want {
			t.Errorf("on the %dth: %s, want %s", day, got, want)
		}
	}
}

func TestOnlyAPersonWhoSaysSoAcceptsACutList(t *testing.T) {
	d, _, _ := unattended(t, wholeLists.mustLoad(t, everyList), folder{"r.csv": "symbol\nGME"})
	for want, read := range map[string]func() (*desk.Desk, error){"[QQ GME]": d.Reload, "[GME]": d.Accept} {
		if next, err := read(); err != nil {
			t.Error(err)
		} else if got := fmt.Sprint(next.Config.Policy.Restricted); got != want {
			t.Errorf("%s are restricted, want %s", got, want)
		}
	}
}

func TestABadCalendarLosesNoRestriction(t *testing.T) {
	const header = "symbol,date,type,new_symbol\n"
	files := folder{"symbols.csv": "OLD,2,N,100\nQQ,2,Q,100\n", "r.csv": "symbol\nOLD\n", "a.csv": header}
	d := files.mustLoad(t, "lists = { restricted = 'r.csv', corporate_actions = 'a.csv' }")
	for _, calendar := range []string{header + "OLD,2026-03-10,rename,NEW\nQQ,2026-03-10,spin_off,KID\n", "\x00"} {
		running, _, _ := unattended(t, d, folder{"symbols.csv": "NEW,2,N,100\nQQ,2,Q,100\n", "a.csv": calendar})
		desks := []*desk.Desk{running}
		if calendar != "\x00" { // a first start has only the rows that can be read
			started, err := desk.Start(d.Source)
			if err != nil {
				t.Fatal(err)
			}
			desks = append(desks, started)
		}
		for _, d := range desks {
			if restricted := d.Config.Policy.Restricted; !slices.Contains(restricted, "NEW") || slices.Contains(restricted, "QQ") {
				t.Errorf("%q: %v are restricted", calendar, restricted)
			}
		}
	}
}

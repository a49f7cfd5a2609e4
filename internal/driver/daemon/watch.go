package daemon

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

const (
	// A list's files are taken once they have stayed the same for settleFor, through that many looks.
	settleFor     = 2 * time.Second
	looksToSettle = 4
	// Lists that come together are taken together, since a split and the positions after it disagree apart. None waits longer than this for the others.
	looksToWait = 5 * looksToSettle
)

// watcher knows for how many looks each list's files have stayed as they are.
type watcher struct {
	last  lists.Look
	still map[lists.Key]int
}

// sort parts the lists that have changed into those to take now, and those to leave as they are in force.
func (w *watcher) sort(set *lists.Set) (take, leave []lists.Key) {
	look := set.Look()
	for key, seen := range look {
		if w.still[key]++; seen != w.last[key] {
			w.still[key] = 0
		}
	}
	w.last = look
	var othersComing, overdue bool
	for _, key := range set.Changed(look) {
		switch {
		case !set.TakesUnasked(key):
			leave = append(leave, key)
		case w.still[key] < looksToSettle:
			leave, othersComing = append(leave, key), true
		default:
			take, overdue = append(take, key), overdue || w.still[key] >= looksToWait
		}
	}
	if othersComing && !overdue {
		return nil, nil
	}
	return take, leave
}

// read returns nil if there is nothing to take, or if a file changed while it was being read.
func (w *watcher) read(inForce *files) *files {
	take, leave := w.sort(inForce.Lists)
	if take == nil {
		return nil
	}
	next := inForce.withLists(inForce.Source.Day, leave...)
	changed := slices.Concat(next.Lists.Changed(w.last), next.Lists.Changed(next.Lists.Look()))
	if slices.ContainsFunc(changed, func(key lists.Key) bool { return !slices.Contains(leave, key) }) {
		return nil
	}
	return next
}

// watchFiles has a goroutine of its own, since a disk may be slow to answer.
func (d *Daemon) watchFiles(ctx context.Context) {
	w := watcher{still: map[lists.Key]int{}}
	for sleep.For(ctx, cmp.Or(d.Settle, settleFor)/looksToSettle) {
		looked := d.inForce.Load()
		next := w.read(looked)
		newer := cmp.Or(next, looked).newer()
		_ = d.Do(ctx, func(*engine.Engine) { // it fails only at a stop
			if d.inForce.Load() != looked {
				return
			}
			if told := d.newer; next != nil {
				d.takeLists(next)
				d.newer = told
			}
			d.noteNewer(newer)
		})
	}
}

// Arriving names the lists that have changed on disk, and that the daemon is about to take.
func (d *Daemon) Arriving() []lists.Key {
	set := d.inForce.Load().Lists
	return slices.DeleteFunc(set.Changed(set.Look()), func(key lists.Key) bool { return !set.TakesUnasked(key) })
}

// takeLists is the daemon's own reload.
func (d *Daemon) takeLists(next *files) {
	reason := "a list can no longer be read"
	if paths := next.Lists.Since(d.inForce.Load().Lists); paths != nil {
		reason = "newer on disk: " + word.Few(paths)
	}
	if d.engine.Agent == nil {
		d.Log.Info().Str("reason", plaintext.Line(reason)).Msg("the lists have been read again")
		d.putInForce(next)
		d.tellOfLists()
		return
	}
	var outcome Outcome
	d.complain("the journal", d.reload(journal.Control{Action: journal.Reload, Operator: self, Reason: reason}, next, &outcome))
	for _, warning := range outcome.Warnings {
		d.sampled.Warn().Msg(plaintext.Line(warning))
	}
}

// listAlarms returns what is wrong with each list whose files are not wholly in force.
func (f *files) listAlarms() (alarms []string) {
	for _, l := range f.Lists.All {
		if text := f.Lists.Alarm(l); text != "" {
			alarms = append(alarms, text)
		}
	}
	return alarms
}

// tellOfLists raises the alarm of each list that is at fault, and ends it once that list is whole.
func (d *Daemon) tellOfLists() {
	set, alarms := d.inForce.Load().Lists, map[lists.Key]string{}
	for _, l := range set.All {
		if text := set.Alarm(l); text != "" {
			if alarms[l.Key] = text; text != d.toldAlarms[l.Key] {
				d.announce(journal.ListAlarm, text)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(d.toldAlarms)) {
		if alarms[key] == "" {
			d.announce(journal.ListMended, fmt.Sprintf("%s is whole, and in force", key))
		}
	}
	d.toldAlarms = alarms
}

// announce journals something, if this node is writing a journal.
func (d *Daemon) announce(action journal.Action, text string) {
	if d.engine.Agent == nil {
		d.tell(string(action), text)
	} else {
		d.complain("the journal", d.engine.Control(journal.Control{Action: action, Operator: self, Reason: text}))
	}
}

package cluster

import (
	"errors"
	"fmt"
)

// What a node does when its journal and the cluster's have parted.

// errParted stands until a person has chosen one of the two.
var errParted = errors.New(`see "Two journals" in docs/standby.md`)

// mayCut is asked before records are set aside from a point on. A deposed leader's uncommitted tail may always be.
// Committed records may only on a person's word, given since they were written.
func (f *follower) mayCut(at point, records []byte) error {
	var committed point
	f.locked(func() { committed = f.committed })
	// After a crash, the last few seconds may have been committed too. Only a person can have led without those.
	overridden := f.overridden > f.remembered().Term
	if !overridden && (!at.before(committed) || !f.mirror.has(committed)) {
		return nil
	}
	// A kill is not held back while people choose.
	if f.salvaged != at {
		if err := f.salvageKills(records); err != nil {
			return err
		}
		f.salvaged = at
	}
	if !overridden {
		return fmt.Errorf("this node's journal has committed records from %s on that the cluster's lacks, and will not give them up; %w", at.File, errParted)
	}
	f.tell("history_overridden", "a risk officer had another node lead without some of this node's records; they are being set aside, and need reconciling with the venue")
	f.noteCommitted(at)
	return nil
}

func (f *follower) noteSetAside(name string) {
	f.rewound = true
	f.tell("tail_set_aside", "records that the cluster's journal does not have were moved to "+name)
}

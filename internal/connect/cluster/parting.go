package cluster

import "fmt"

// What a node does when its journal and the cluster's have parted.

// mayCut is asked before records are set aside from a point on. A deposed leader's uncommitted tail may always be.
// Committed records may only on a person's word, given since they were written.
func (f *follower) mayCut(at point, records []byte) error {
	var committed point
	f.locked(func() { committed = f.committed })
	if !at.before(committed) || !f.mirror.has(committed) {
		return nil
	}
	if f.overridden <= f.remembered().Term {
		return fmt.Errorf("this node's journal has committed records from %s on that the cluster's lacks, and will not give them up; "+
			"keep its folder, and see \"Two journals\" in docs/standby.md", at.File)
	}
	if err := f.salvageKills(records); err != nil {
		return err
	}
	f.tell("history_overridden", "a risk officer had another node lead without some of this node's committed records; they are being set aside, and need reconciling with the venue")
	f.noteCommitted(at)
	return nil
}

func (f *follower) noteSetAside(name string) {
	f.rewound = true
	f.tell("tail_set_aside", "records that the cluster's journal does not have were moved to "+name)
}

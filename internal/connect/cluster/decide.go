package cluster

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Here is the one decision of whether a node may lead. It has no clock, disk or network.
//
// etcd can be wiped, restored or replaced, and a node that was away cannot always tell. So a node
// leads on etcd's word only if it has grounds to think that etcd has lost nothing. Otherwise it
// must hear from every other node that it knows of, and have a journal at least as long as theirs.

// termNumber orders the times that nodes have led. It is above any that its node knew of, and
// no less than the wall clock's milliseconds, so that of two which people began apart, the later is the higher.
type termNumber int64

// history says how far a journal has come.
type history struct {
	Term termNumber `json:"term,omitempty"`
	End  point      `json:"end"`
}

// before is Raft's order: a later term has all that was committed in the earlier ones.
func (h history) before(other history) bool {
	return h.Term < other.Term || h.Term == other.Term && h.End.before(other.End)
}

// standing is how a node's journal stands to etcd's.
type standing uint8

const (
	// level has all that etcd has, and perhaps a tail.
	level standing = iota
	behind
	// ahead is of a later history than etcd's, whose end it does not have.
	ahead
)

// other is what is known of another node.
type other struct {
	name string
	// history has an end only if the node has been heard.
	history
	// present says that it has a lease. In a restored etcd a dead node has one for a while,
	// so it is heard only once it has answered what this node said on coming into touch.
	present, heard bool
	alone          bool
	// knowsMe says that it would ask this node before it led from its own journal.
	knowsMe bool
}

// knowledge is all that the decision rests on.
type knowledge struct {
	history
	standing standing
	// unfit is why this node could not trade if it led.
	unfit string

	inTouch bool
	// settled says that it has been in touch for long enough that any node which is running has spoken.
	settled bool
	leader  string
	// lastTerm is the latest that etcd has a record of.
	lastTerm termNumber
	// vouched says that a live leader has been seen on this etcd, with no break since.
	vouched bool
	// undisturbed says that etcd has not been restarted, restored or replaced since its last leader's last word.
	undisturbed bool

	others []other
}

// obstacle is why a node may not lead. The zero value is none.
type obstacle struct {
	// event names one that a person should hear of. One that passes by itself has none.
	event, text string
}

// The events of obstacles.
const (
	eventBehind     = "journal_behind"
	eventUnfit      = "unfit_to_lead"
	eventUncompared = "journals_uncompared"
)

func passing(text string) obstacle { return obstacle{text: text} }

// decide says what keeps a node from asking for the lease.
func decide(k *knowledge) obstacle {
	if k.leader != "" {
		return passing(k.leader + " leads")
	}
	return decideSuccession(k)
}

// decideSuccession says what would keep it from leading if nobody did.
func decideSuccession(k *knowledge) obstacle {
	switch {
	case !k.inTouch:
		return passing("etcd cannot be reached")
	case k.runsAlone() != "":
		return passing(k.runsAlone() + " runs alone")
	case k.unfit != "":
		return obstacle{eventUnfit, "this node could not lead: " + k.unfit}
	case k.standing == behind && k.leader != "":
		return obstacle{eventBehind, "this node's journal is behind, and it cannot lead until it has caught up from " + k.leader}
	case k.standing == behind:
		return obstacle{eventBehind, "this node's journal is behind the cluster's, so it refuses to lead; start the node that last led, or if that is gone for good, use `ctl lead`"}
	case k.trustsEtcd():
		return decideOnEtcdsWord(k)
	}
	return decideByComparing(k)
}

// runsAlone names another node that does, unless a later term has made its marker void.
func (k *knowledge) runsAlone() string {
	for _, o := range k.others {
		if o.alone && o.Term >= k.lastTerm {
			return o.name
		}
	}
	return ""
}

func (k *knowledge) trustsEtcd() bool {
	laterTerm := k.Term > k.lastTerm || slices.ContainsFunc(k.others, func(o other) bool { return o.Term > k.lastTerm })
	return (k.vouched || k.undisturbed && k.settled) && k.standing == level && !laterTerm
}

func decideOnEtcdsWord(k *knowledge) obstacle {
	for _, o := range k.others {
		if !o.knowsMe {
			return k.uncompared(o.name)
		}
	}
	return obstacle{}
}

func decideByComparing(k *knowledge) obstacle {
	for _, o := range k.others {
		switch {
		case !o.heard && !k.settled:
			return passing("it is waiting to hear from " + o.name)
		case !o.heard:
			return k.uncompared(o.name)
		case k.before(o.history):
			return obstacle{eventBehind, o.name + " has a longer journal, so this node leaves the lead to it"}
		}
	}
	if len(k.others) == 0 && !k.settled {
		return passing("it is listening for other nodes")
	}
	return obstacle{}
}

func (k *knowledge) uncompared(name string) obstacle {
	if k.leader != "" {
		return passing("it has yet to compare its journal with " + name + "'s")
	}
	return obstacle{eventUncompared, fmt.Sprintf(
		"%s may have a longer journal, and etcd cannot vouch that it has not, so this node refuses to lead; start %[1]s, or if it is gone for good, use `ctl lead`", name)}
}

// decideOverride says what keeps even a person from having a node lead from its own journal.
func decideOverride(k *knowledge) error {
	switch {
	case !k.inTouch:
		return errors.New("etcd cannot be reached")
	case k.leader != "":
		return fmt.Errorf("%s holds the lease", k.leader)
	case k.unfit != "":
		return errors.New("this node could not lead: " + k.unfit)
	}
	for _, o := range k.others {
		switch {
		case o.present && o.alone:
			return fmt.Errorf("%s is running alone; stop it first", o.name)
		case o.present && !o.heard:
			return fmt.Errorf("%s is running, and has yet to say how long its journal is; try again", o.name)
		}
	}
	return nil
}

// longer names a node that is running with a longer journal, if there is one.
func (k *knowledge) longer() string {
	for _, o := range k.others {
		if o.heard && k.before(o.history) {
			return o.name
		}
	}
	return ""
}

// nextTerm is above every term that the node knows of.
func (k *knowledge) nextTerm(now time.Time) termNumber {
	highest := max(k.Term, k.lastTerm)
	for _, o := range k.others {
		highest = max(highest, o.Term)
	}
	return max(highest+1, termNumber(now.UnixMilli()))
}

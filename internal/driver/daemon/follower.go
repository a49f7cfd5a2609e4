package daemon

import (
	"cmp"
	"sync"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/risk"
)

// follower keeps a standby's ledger current with the journal. The node's goroutine feeds it, and the core's reads it.
type follower struct {
	node   *cluster.Node
	config *agent.Config

	mu      sync.Mutex
	replica *engine.Replica
	// morning is how the node would start a day, and failure what has lately kept it from leading.
	morning engine.Morning
	failure error
}

func (f *follower) catchUp(rewound bool) (err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if rewound {
		f.drop()
	}
	if f.replica == nil {
		if f.replica, err = engine.NewReplica(f.node, f.config); err != nil {
			return err
		}
	}
	if err := f.replica.CatchUp(); err != nil {
		f.drop()
		return err
	}
	f.judge()
	return nil
}

func (f *follower) drop() {
	if f.replica != nil {
		f.replica.Close()
		f.replica = nil
	}
}

// expect does not wait for a long replay, since it is called again soon.
func (f *follower) expect(m engine.Morning, failure error) {
	if f.mu.TryLock() {
		defer f.mu.Unlock()
		f.morning, f.failure = m, failure
		f.judge()
	}
}

// judge keeps a node from the lead that would only fail at it.
func (f *follower) judge() {
	unfit := f.failure
	if f.replica != nil {
		unfit = cmp.Or(f.replica.Suits(f.morning), unfit)
	}
	f.node.SetUnfit(unfit)
}

// look gives the ledger, or nil if the journal has none yet.
func (f *follower) look(see func(*risk.Gate)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.replica == nil {
		see(nil)
	} else {
		see(f.replica.Ledger())
	}
}

// lead returns an engine that writes on from the journal's end.
func (f *follower) lead(options engine.Options) (*engine.Engine, error) {
	if err := f.catchUp(false); err != nil {
		return nil, err
	}
	return f.replica.Lead(options)
}

package daemon

import (
	"cmp"
	"context"
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/engine"
)

// Role asks the core for this node's place. It is nil with no cluster.
func (d *Daemon) Role(ctx context.Context) (*Role, error) {
	if d.node == nil {
		return nil, nil
	}
	var role *Role
	if err := d.Do(ctx, func(*engine.Engine) { role = d.role() }); err != nil {
		return nil, err
	}
	return role, nil
}

// Commits is for a reader of the local journal, whose tail may yet be set aside. Await
// returns once all that has been read is committed. It fails unless this node has led since the first call.
func (d *Daemon) Commits(ctx context.Context) (await func() error) {
	if d.node == nil {
		return func() error { return nil }
	}
	var first *engine.Engine
	return func() error {
		var term *cluster.Term
		var leads bool
		if err := d.Do(ctx, func(e *engine.Engine) {
			first = cmp.Or(first, e)
			term, leads = d.term, d.standby == nil && e == first
		}); err != nil {
			return err
		}
		if !leads {
			return fmt.Errorf("%w, and only the leader knows what is committed", ErrStandby)
		}
		return awaitQuorum(term)
	}
}

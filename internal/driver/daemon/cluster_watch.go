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
	if !d.Desk.IsClustered() {
		return nil, nil
	}
	var place *Role
	if err := d.Do(ctx, func(*engine.Engine) { place = d.place() }); err != nil {
		return nil, err
	}
	return place, nil
}

// Commits is for a reader of the local journal, whose tail may yet be set aside. Await
// returns once all that has been read is committed. It fails unless this node has led since the first call.
func (d *Daemon) Commits(ctx context.Context) (await func() error) {
	if !d.Desk.IsClustered() {
		return func() error { return nil }
	}
	var first *stint
	return func() error {
		var term *cluster.Term
		var leads bool
		if err := d.Do(ctx, func(*engine.Engine) {
			first = cmp.Or(first, d.stint)
			term, leads = d.term, d.role != standby && d.stint == first
		}); err != nil {
			return err
		}
		if !leads {
			return fmt.Errorf("%w, and only the leader knows what is committed", ErrStandby)
		}
		return awaitQuorum(term)
	}
}

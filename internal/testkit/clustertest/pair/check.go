package pair

import (
	"cmp"
	"crypto/sha256"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest"
	"github.com/quotekeeper/quotekeeper/market"
)

// Outcome is what a run that kept every promise came to.
type Outcome struct {
	Orders, Fills int
	// Verified is what `audit verify` said of the journal.
	Verified string
}

// CheckWire checks what the nodes have sent so far.
func (p *Pair) CheckWire() error { return p.wire.check() }

// Finish closes the venue, checks both nodes against it and each other, and stops them.
func (p *Pair) Finish() (o Outcome, err error) {
	leader, standby, err := p.Settle()
	if err != nil {
		return o, err
	}
	_ = p.simulator.Stop() // it exits 1 if a side was uncovered for long
	o.Fills = p.Fills()
	identical := clustertest.Await("the two journals to be identical", func() bool {
		ours, err := leader.digests()
		theirs, failure := standby.digests()
		return cmp.Or(err, failure) == nil && len(ours) > 0 && maps.Equal(ours, theirs)
	})
	problems := []error{identical, p.wire.check()}
	for _, n := range p.Nodes {
		var wrong, unchecked error
		if clustertest.Await("the positions", func() bool { wrong = p.checkPositions(n); return wrong == nil }) != nil {
			problems = append(problems, wrong)
		}
		o.Orders, unchecked = p.checkOrders(n)
		_, err := n.run("audit", "verify", n.Journal(), "--live", "--venue", p.venue.path)
		problems = append(problems, unchecked, err)
	}
	problems = append(problems, standby.Stop(), leader.Stop())
	o.Verified, err = leader.run("audit", "verify", leader.Journal(), "--venue", p.venue.path)
	return o, errors.Join(append(problems, err)...)
}

func (n *Node) digests() (map[string][sha256.Size]byte, error) {
	names, err := journal.Dir(n.Journal()).List()
	digests := map[string][sha256.Size]byte{}
	for _, name := range names {
		content, failure := os.ReadFile(filepath.Join(n.Journal(), name))
		digests[name], err = sha256.Sum256(content), cmp.Or(err, failure)
	}
	return digests, err
}

func (p *Pair) checkPositions(n *Node) error {
	status := n.Status()
	if len(status.Symbols) != p.Symbols || status.InDoubt > 0 {
		return fmt.Errorf("%d symbols, %d in doubt, on %s", len(status.Symbols), status.InDoubt, n.describe())
	}
	for _, s := range status.Symbols {
		if want := p.venue.positions[s.Symbol]; s.Position != want {
			return fmt.Errorf("node %s has %d shares of %s, and the venue %d", n.Name, s.Position, s.Symbol, want)
		}
	}
	return nil
}

// checkOrders requires an approval in a node's journal for every order that left either node.
func (p *Pair) checkOrders(n *Node) (orders int, err error) {
	text, err := n.run("audit", "list", n.Journal(), "--kind", "checks", "--format", "csv")
	rows, failure := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err := cmp.Or(err, failure); err != nil {
		return 0, err
	}
	id, verdict := slices.Index(rows[0], "client_order_id"), slices.Index(rows[0], "verdict")
	approved := map[market.ClientOrderID]bool{}
	for _, row := range rows[1:] {
		if approved[market.ClientOrderID(row[id])] {
			return 0, fmt.Errorf("node %s's journal uses the id %s twice", n.Name, row[id])
		}
		approved[market.ClientOrderID(row[id])] = row[verdict] == "approved"
	}
	for _, m := range p.wire.messages() {
		if !m.isOrder() {
			continue
		}
		if orders++; !approved[m.id] {
			return 0, fmt.Errorf("an unchecked order: node %s's journal has no approval for %s", n.Name, m)
		}
	}
	return orders, nil
}

package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	etcd "go.etcd.io/etcd/client/v3"
)

// What nodes tell each other through etcd.

// Peer is what a node says while it runs.
type Peer struct {
	Node string `json:"node"`
	// Ready says that it is a standby that could take over.
	Ready bool `json:"ready"`
	// Warm says that its feed is live and its sessions are prepared, so that it could quote at once.
	Warm bool `json:"warm"`
	// CutOff says that it leads, and has no session with the venue. ReachesVenue is a standby's answer to that.
	CutOff       bool `json:"cut_off,omitempty"`
	ReachesVenue bool `json:"reaches_venue,omitempty"`
	// Desk has a digest of each part of its desk files.
	Desk map[string]string `json:"desk"`
	// Process tells apart two that were given one name.
	Process string `json:"process"`

	// Contact is its own, and Heard has the others' that it has seen, by node. History is from after it saw them.
	Contact string            `json:"contact,omitempty"`
	Heard   map[string]string `json:"heard,omitempty"`
	Term    termNumber        `json:"term,omitempty"`
	End     point             `json:"began"`
}

// record is what etcd keeps of a node, whether or not it runs.
type record struct {
	Term  termNumber `json:"term,omitempty"`
	Alone bool       `json:"alone,omitempty"`
	Knows []string   `json:"knows,omitempty"`
}

// lastTerm is what etcd keeps of the latest term.
type lastTerm struct {
	Number termNumber `json:"number"`
	Node   string     `json:"node"`
	// Life is etcd's, as that leader last knew it.
	Life life `json:"life"`
}

// view is what etcd holds under the desk's state, by key.
type view map[string]*mvccpb.KeyValue

func (v view) text(key string) string { return string(v[key].GetValue()) }

// under returns the rest of each key that has a prefix, in order.
func (v view) under(prefix string) (names []string) {
	for key := range v {
		if name, ok := strings.CutPrefix(key, prefix); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// decoded returns the zero value for a key that is missing or cannot be read, which grants nothing.
func decoded[T Peer | record | lastTerm](v view, key string) (value T) {
	_ = json.Unmarshal(v[key].GetValue(), &value)
	return value
}

func encoded[T Peer | record | lastTerm](value T) string {
	text, _ := json.Marshal(value) // it holds only strings and numbers
	return string(text)
}

func (n *Node) peer(v view, name string) Peer { return decoded[Peer](v, n.keys.peer(name)) }

// hears needs the node's lock.
func (n *Node) hears(v view, name string) bool {
	return n.contact.id != "" && n.peer(v, name).Heard[n.Node] == n.contact.id
}

// othersIn returns the other nodes that a view or a memory names, in order.
func (n *Node) othersIn(v view, remembered []string) []string {
	names := slices.Concat(remembered, v.under(n.keys.record("")), v.under(n.keys.peer("")), []string{v.text(n.keys.alone())})
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" || name == n.Node })
}

// know gathers what the decision rests on. It needs the node's lock.
func (n *Node) know() *knowledge {
	v, c := n.view, &n.contact
	last := decoded[lastTerm](v, n.keys.lastTerm())
	k := &knowledge{
		history: history{n.memory.Term, n.self.End}, standing: n.standing, unfit: cmp.Or(n.worstTrouble(), n.unfit),
		inTouch: n.isInTouch(), settled: time.Since(c.began) > othersSpeakWithin, leader: v.text(n.keys.owner()), lastTerm: last.Number, vouched: c.vouched,
		undisturbed: c.cluster != nil && n.memory.Etcd.is(c.cluster.identity()) && c.health.life.continues(last.Life),
	}
	for _, name := range n.othersIn(v, n.memory.Others) {
		r, p := decoded[record](v, n.keys.record(name)), n.peer(v, name)
		o := other{name: name, history: history{Term: r.Term}, present: p.Node != "", heard: n.hears(v, name), alone: r.Alone}
		if o.heard {
			o.history = history{p.Term, p.End}
		}
		// A node of the last release keeps no record, and has a key of its own for running alone.
		o.knowsMe = slices.Contains(r.Knows, n.Node) || v[n.keys.record(name)] == nil
		if v.text(n.keys.alone()) == name {
			o.alone, o.Term = true, max(o.Term, last.Number)
		}
		k.others = append(k.others, o)
	}
	return k
}

// worstTrouble needs the node's lock.
func (n *Node) worstTrouble() string {
	return cmp.Or(n.contact.health.alarms, n.refusal, n.diskTrouble, n.trouble)
}

func (n *Node) isInTouch() bool { return n.view != nil && time.Since(n.contact.seenAt) <= n.Lease }

// speak tells the others of this node, once its disk has all that they will rely on.
func (n *Node) speak(ctx context.Context) {
	var v view
	var c contact
	var inTouch bool
	if n.locked(func() { v, c, inTouch = n.view, n.contact, n.isInTouch() }); !inTouch {
		return
	}
	err := errors.Join(n.weighMarker(v), n.learn(v, &c))
	self, failure := n.describe(v, &c)
	if n.locked(func() { n.diskTrouble = textOf(cmp.Or(err, failure)) }); err != nil || failure != nil {
		self.Heard = nil
	}
	puts := n.shareKills(v) // so that no node hears this one, and leads, without them
	if key, r := n.keys.record(n.Node), encoded(n.record()); v.text(key) != r {
		puts = append(puts, etcd.OpPut(key, r))
	}
	l := n.lease.Load()
	if key := n.keys.peer(n.Node); l.holds() && (v.text(key) != encoded(self) || v[key].Lease != int64(l.id)) {
		puts = append(puts, etcd.OpPut(key, encoded(self), etcd.WithLease(l.id)))
	}
	if len(puts) > 0 && !n.nameTaken(v) && c.cluster == n.etcd.chosen.Load() {
		_, _ = n.etcd.commit(ctx, n.patience(), txn{then: puts}) // what fails is still wanted next time
	}
}

func textOf(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func (n *Node) record() record {
	m := n.remembered()
	return record{m.Term, n.Alone(), m.Others}
}

// learn remembers the other nodes, and which etcd can be believed.
func (n *Node) learn(v view, c *contact) error {
	const committedEvery = 5 * time.Second
	return n.remember(func(m *memory) {
		// A view from before this node's own term may name nodes that a person has told it to do without.
		if last := decoded[lastTerm](v, n.keys.lastTerm()); n.term.Load() == nil || last.Number >= m.Term {
			m.Others = n.othersIn(v, m.Others)
		}
		if here := c.cluster.identity(); c.vouched {
			m.Etcd = here
		} else if !m.Etcd.is(here) {
			m.Etcd = identity{}
		}
		if time.Since(n.committedSavedAt) >= committedEvery {
			n.locked(func() { m.Committed, n.committedSavedAt = n.committed, time.Now() })
		}
	})
}

// describe gives the journal's end afresh only when it is asked for, or else a standby would write as often as its leader.
func (n *Node) describe(v view, c *contact) (self Peer, err error) {
	heard := map[string]string{}
	for _, name := range n.othersIn(v, nil) {
		if p := n.peer(v, name); p.Contact != "" {
			heard[name] = p.Contact
		}
	}
	n.locked(func() { self = n.self })
	if self.Contact != c.id || !maps.Equal(self.Heard, heard) || v.text(n.keys.owner()) == "" {
		self.Term = n.remembered().Term
		if self.End, err = n.mirror().endBefore(""); err != nil {
			return self, err
		}
	}
	n.locked(func() {
		n.self.Contact, n.self.Heard, n.self.Term, n.self.End = c.id, heard, self.Term, self.End
		n.self.Ready = n.following && n.standing == level && decideSuccession(n.know()) == obstacle{}
		self = n.self
	})
	return self, nil
}

func (n *Node) nameTaken(v view) bool {
	process := n.peer(v, n.Node).Process
	return process != "" && process != n.process
}

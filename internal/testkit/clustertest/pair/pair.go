// Package pair runs a desk on two real daemons, with etcd and the simulator,
// under a steady flow of fills, and checks what the three of them recorded.
package pair

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/console"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest"
	"github.com/quotekeeper/quotekeeper/market"
)

// Options describe a pair.
type Options struct {
	// Program is quotekeeper's binary, and Folder takes every file.
	Program, Folder    string
	Etcd               *clustertest.Etcd
	Symbols            int
	CancelOnDisconnect bool
	// TickEvery is the time between the tape's ticks, most of which fill an order, and Lasts is the tape's length.
	TickEvery, Lasts time.Duration
	// Scheme is the endpoints', if not http. Settings are further lines of the [cluster] table.
	Scheme, Settings string
}

// Pair is the two nodes and their venue.
type Pair struct {
	Options
	Nodes [2]*Node

	simulator clustertest.Process
	venue     venueLog
	wire      wire
	proxies   []*clustertest.Proxy
}

// Node is one daemon, with its own folder and links.
type Node struct {
	clustertest.Process
	Name, Folder string
	ToEtcd       []*clustertest.Proxy
	ToVenue      *clustertest.Proxy
}

// Start starts the simulator and both daemons. [Pair.Settle] waits for them.
func Start(options Options) (*Pair, error) {
	p := &Pair{Options: options}
	if err := p.start(); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Pair) start() error {
	folder := filepath.Join(p.Folder, "venue")
	file, tape := filepath.Join(folder, desk.FileName), filepath.Join(folder, "tape.csv")
	securities := p.securities()
	if err := cmp.Or(desk.Init(folder), generate.SaveSecurities(filepath.Join(folder, "symbols.csv"), securities)); err != nil {
		return err
	}
	// The desk joins the NBBO, so that a print there fills it.
	if err := cmp.Or(desk.Readdress(file, fix.FreeAddress), edit(file,
		`mode = "wide"`, `mode = "near"`, "skew = 1", "skew = 0", "tolerance = 0.25", "tolerance = 0",
		"\n[simulator]\ncancel_on_disconnect = true", fmt.Sprint("\n[simulator]\ncancel_on_disconnect = ", p.CancelOnDisconnect),
		"\n[venue]\n", fmt.Sprintf("\n[venue]\ncancel_on_disconnect = %t\n", p.CancelOnDisconnect),
	)); err != nil {
		return err
	}
	shared, err := desk.Load(desk.Source{File: file})
	if err != nil {
		return err
	}
	for i, name := range []string{"a", "b"} {
		if p.Nodes[i], err = p.newNode(name, shared); err != nil {
			return err
		}
	}
	if err := writeTape(tape, securities, p.TickEvery, p.Lasts); err != nil {
		return err
	}
	p.venue.path = filepath.Join(folder, "venue.csv")
	p.simulator.Args = []string{p.Program, "sim", "--config", file, "--tape", tape, "--out", folder, "--from", "10:00"}
	p.simulator.Log = filepath.Join(p.Folder, "sim.log")
	return cmp.Or(p.simulator.Start(), p.Nodes[0].Start(), p.Nodes[1].Start())
}

func (p *Pair) securities() (all []market.Security) {
	for _, s := range generate.Securities(p.Symbols) {
		all = append(all, market.Security{Symbol: s.Symbol, Tier: s.Tier, Listing: s.Listing, RoundLot: 100})
	}
	return all
}

func (p *Pair) newNode(name string, shared *desk.Desk) (n *Node, err error) {
	n = &Node{Name: name, Folder: filepath.Join(p.Folder, name)}
	n.Args, n.Log = []string{p.Program, "run", "--config", n.file()}, filepath.Join(p.Folder, name+".log")
	port := shared.Venue.Ports["0001"].Address
	if n.ToVenue, err = p.link(port, func() func([]byte) { return p.wire.tap(name) }); err != nil {
		return nil, err
	}
	var endpoints []string
	for _, m := range p.Etcd.Members {
		link, err := p.link(m.Address, nil)
		if err != nil {
			return nil, err
		}
		n.ToEtcd, endpoints = append(n.ToEtcd, link), append(endpoints, fmt.Sprintf(`"%s://%s"`, cmp.Or(p.Scheme, "http"), link.Address))
	}
	control, err := fix.FreeAddress()
	table := fmt.Sprintf("\n[cluster]\nendpoints = [%s]\nnode = %q\n%s\n", strings.Join(endpoints, ", "), name, p.Settings)
	return n, cmp.Or(err, os.CopyFS(n.Folder, os.DirFS(filepath.Dir(shared.Source.File))), os.Chmod(filepath.Join(n.Folder, "operator.token"), 0o600),
		edit(n.file(), port, n.ToVenue.Address, shared.Control.Address, control, "\n[journal]\n", table+"\n[journal]\n"))
}

func (p *Pair) link(server string, tap func() func([]byte)) (*clustertest.Proxy, error) {
	proxy, err := clustertest.NewProxy(server, tap)
	if err == nil {
		p.proxies = append(p.proxies, proxy)
	}
	return proxy, err
}

// edit makes replacements in a file, each of which must apply.
func edit(file string, oldAndNew ...string) error {
	content, err := os.ReadFile(file)
	text := string(content)
	for i := 0; i < len(oldAndNew) && err == nil; i += 2 {
		if !strings.Contains(text, oldAndNew[i]) {
			return fmt.Errorf("%s has no %q", file, oldAndNew[i])
		}
		text = strings.Replace(text, oldAndNew[i], oldAndNew[i+1], 1)
	}
	if err != nil {
		return err
	}
	return os.WriteFile(file, []byte(text), 0o600)
}

// Close kills whatever still runs, but for etcd.
func (p *Pair) Close() {
	for _, n := range p.Nodes {
		if n != nil {
			n.Kill()
		}
	}
	p.simulator.Kill()
	for _, proxy := range p.proxies {
		proxy.Close()
	}
}

// Settle waits until one node quotes and is being filled, and the other is ready to take over.
func (p *Pair) Settle() (leader, standby *Node, err error) {
	fills := p.Fills()
	err = clustertest.Await("a leader that quotes and a standby that is ready", func() bool {
		if leader, standby = p.Nodes[0], p.Nodes[1]; !leader.Leads() {
			leader, standby = standby, leader
		}
		l, s := leader.Status(), standby.Status()
		return l.Role.Role == "leader" && l.State == "quoting" && l.StandbyReady && s.Role.Role == "standby" && s.StandbyReady &&
			p.Fills() > fills+3 && p.wire.lastOrder().node == leader.Name
	})
	if err != nil {
		err = fmt.Errorf("%w\n%s\n%s", err, p.Nodes[0].describe(), p.Nodes[1].describe())
	}
	return leader, standby, err
}

// Fills counts those in the venue's log so far.
func (p *Pair) Fills() int {
	p.venue.read()
	return p.venue.fills
}

// Gap does something to the leader, and times how long it is from then until
// the venue has an order from the successor, and a quote on every side.
func (p *Pair) Gap(successor *Node, act func() error) (time.Duration, error) {
	began, acted := time.Now(), make(chan error, 1)
	go func() { acted <- act() }()
	for time.Since(began) < time.Minute {
		p.venue.read()
		if p.wire.sender(p.venue.lastAccepted) == successor.Name && p.venue.sidesQuoted() == 2*p.Symbols {
			gap := time.Since(began)
			return gap, <-acted
		}
		time.Sleep(2 * time.Millisecond)
	}
	return 0, errors.Join(<-acted, fmt.Errorf("after a minute, %d sides are quoted\n%s", p.venue.sidesQuoted(), successor.describe()))
}

func (n *Node) file() string { return filepath.Join(n.Folder, desk.FileName) }

// Journal is the node's journal's folder.
func (n *Node) Journal() string { return filepath.Join(n.Folder, "journal") }

// Status asks the daemon. If it does not answer, the Reason says so.
func (n *Node) Status() daemon.Status {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	var status daemon.Status
	client, err := console.NewClient(n.file(), filepath.Join(n.Folder, "operator.token"))
	for again := err == nil; again; again = err != nil && strings.Contains(err.Error(), "too many requests") && sleep.For(ctx, 100*time.Millisecond) {
		status, err = console.Call[daemon.Status](ctx, client, "/api/status", nil)
	}
	if err != nil {
		status.Reason = err.Error()
	}
	status.Role = cmp.Or(status.Role, &daemon.Role{})
	return status
}

// Leads says whether the node says that it does.
func (n *Node) Leads() bool { return n.Status().Role.Role == "leader" }

func (n *Node) describe() string {
	s := n.Status()
	return fmt.Sprintf("%s: running %t, %s (%s), %+v", n.Name, n.IsRunning(), s.State, s.Reason, *s.Role)
}

// Says reports whether the node has a concern with some words in it.
func (n *Node) Says(words string) bool {
	return slices.ContainsFunc(n.Status().Concerns, func(c daemon.Concern) bool { return strings.Contains(c.Text, words) })
}

// Ctl runs `quotekeeper ctl` against the node.
func (n *Node) Ctl(args ...string) error {
	_, err := n.run(append([]string{"ctl", "--config", n.file()}, args...)...)
	return err
}

func (n *Node) run(args ...string) (string, error) {
	var stderr strings.Builder
	c := exec.Command(n.Args[0], args...)
	c.Stderr = &stderr
	output, err := c.Output()
	if err != nil {
		err = fmt.Errorf("quotekeeper %s: %w: %s%s", strings.Join(args, " "), err, output, &stderr)
	}
	return string(output), err
}

// CutFromEtcd cuts the node's link to every member.
func (n *Node) CutFromEtcd(way clustertest.Way) {
	for _, link := range n.ToEtcd {
		link.Cut(way)
	}
}

// Heal heals all of the node's links.
func (n *Node) Heal() {
	n.ToVenue.Heal()
	for _, link := range n.ToEtcd {
		link.Heal()
	}
}

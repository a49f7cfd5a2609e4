package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest/pair"
)

func (b *bench) startEtcd() *clustertest.Etcd {
	return must(clustertest.StartEtcd(must(os.MkdirTemp(b.folder, "etcd")), clustertest.EtcdOptions{}))
}

func (b *bench) failover() {
	b.gaps("SIGKILL of the leader", 2500*time.Millisecond, func(leader *pair.Node) error {
		leader.Kill()
		return nil
	})
}

func (b *bench) handover() {
	b.gaps("ctl handover", 500*time.Millisecond, func(leader *pair.Node) error { return leader.Ctl("handover", "--reason", "a measurement") })
}

// gaps has the lead change hands under fills. The port cancels on disconnect, so every side must be quoted anew.
func (b *bench) gaps(cause string, target time.Duration, act func(*pair.Node) error) {
	const rounds, symbols, rest = 7, 100, 3 * time.Second
	members := b.startEtcd()
	defer members.Close()
	p := must(pair.Start(pair.Options{
		Program: b.program, Folder: b.folder, Etcd: members, Symbols: symbols, CancelOnDisconnect: true, TickEvery: 20 * time.Millisecond, Lasts: 10 * time.Minute,
	}))
	defer p.Close()
	var gaps []time.Duration
	for range rounds {
		leader, standby, err := p.Settle()
		check(err)
		time.Sleep(rest)
		gaps = append(gaps, must(p.Gap(standby, func() error { return act(leader) })))
		check(leader.Start())
	}
	must(p.Finish())
	slices.Sort(gaps)
	sayf("from %s until every side of %d symbols is quoted: median %.2f s, from %.2f to %.2f s in %d rounds %s",
		cause, symbols, gaps[rounds/2].Seconds(), gaps[0].Seconds(), gaps[rounds-1].Seconds(), rounds, reach(target.String()+" each time", gaps[rounds-1] <= target))
}

func (b *bench) clusterLatency() {
	// An order and its acknowledgement each cost an append, so these ticks come further apart.
	const each, symbols, every = 420, 100, 10 * time.Millisecond
	members := b.startEtcd()
	defer members.Close()
	daemon, bare := trial{symbols: symbols, synced: true, etcd: members.Endpoints()}, trial{bare: "answer-fenced", symbols: symbols, etcd: members.Endpoints()}
	p50, o, y := b.compareTicks(daemon, bare, each, every)
	sayf("tick to order, with a standby: %s; bare, with one fenced append %s", o, y)
	sayf("  p50 %s times, p99 %.2f times %s", p50, ratio(o[1], y[1]), reach("p50 1.25 times", p50.median() <= 1.25))
}

func (b *bench) clusterBurst() {
	const rounds, portRate = 3, 4800
	members := b.startEtcd()
	defer members.Close()
	var rate float64
	for range rounds {
		rate += b.place(trial{symbols: wholeMarket, synced: true, etcd: members.Endpoints()}) / rounds
	}
	sayf("24,000 quotes at once, with a standby: %.0f a second %s", rate, reach("4,800 a second", rate >= portRate))
}

// clusterTable names a cluster that no earlier trial has used.
func clusterTable(endpoints []string) string {
	return fmt.Sprintf("\n[cluster]\nnode = \"a\"\nprefix = \"/%s\"\nendpoints = [\"%s\"]\n", rand.Text(), strings.Join(endpoints, `", "`))
}

// startStandby starts a second node, which follows the journal but has no feed and no venue to dial.
func (b *bench) startStandby(leader *desk.Desk) *exec.Cmd {
	folder := must(os.MkdirTemp(b.folder, "standby"))
	file := filepath.Join(folder, desk.FileName)
	check(os.CopyFS(folder, os.DirFS(leader.Path("."))))
	check(os.RemoveAll(filepath.Join(folder, "journal")))
	check(os.WriteFile(file, []byte(strings.Replace(string(must(os.ReadFile(file))), `node = "a"`, `node = "b"`, 1)), 0o600))
	check(desk.Readdress(file, fix.FreeAddress))
	standby := exec.CommandContext(b.ctx, b.program, "run", "--config", file)
	check(standby.Start())
	return standby
}

// fencedAppends returns the yardstick's record: one transaction, on condition of an owner key, at the member that the daemon starts with.
func fencedAppends(endpoint string) func(string) {
	ctx, client, prefix := context.Background(), must(etcd.NewFromURL(endpoint)), "/"+rand.Text()
	owner, count := prefix+"/owner", 0
	fence := must(client.Put(ctx, owner, "bare")).Header.Revision
	return func(record string) {
		count++
		key := fmt.Sprintf("%s/log/%016d", prefix, count)
		fenced := client.Txn(ctx).If(etcd.Compare(etcd.CreateRevision(owner), "=", fence), etcd.Compare(etcd.CreateRevision(key), "=", 0))
		if !must(fenced.Then(etcd.OpPut(key, record)).Commit()).Succeeded {
			panic("the append was fenced")
		}
	}
}

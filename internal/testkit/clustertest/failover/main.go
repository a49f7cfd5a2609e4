// Failover shows a standby taking over. It starts three members of etcd, the
// simulator and two daemons on loopback, and kills the leader while fills arrive.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest/pair"
)

func main() {
	options := pair.Options{Symbols: 100, TickEvery: 20 * time.Millisecond, Lasts: 5 * time.Minute}
	flag.StringVar(&options.Program, "program", "bin/quotekeeper", "the binary to run")
	flag.BoolVar(&options.CancelOnDisconnect, "cancel-on-disconnect", true, "how the venue's port is set up")
	flag.Parse()
	if err := run(options); err != nil {
		fmt.Fprintln(os.Stderr, "failover:", err)
		os.Exit(1)
	}
}

func run(options pair.Options) (err error) {
	if options.Folder, err = os.MkdirTemp("", "quotekeeper-failover-"); err != nil {
		return err
	}
	fmt.Println("Starting three members of etcd, the simulator and two daemons, in", options.Folder)
	data := filepath.Join(options.Folder, "etcd")
	if err := os.Mkdir(data, 0o700); err != nil {
		return err
	}
	defer os.RemoveAll(data)
	if options.Etcd, err = clustertest.StartEtcd(data, clustertest.EtcdOptions{}); err != nil {
		return err
	}
	defer options.Etcd.Close()
	p, err := pair.Start(options)
	if err != nil {
		return err
	}
	defer p.Close()
	return show(p)
}

func show(p *pair.Pair) error {
	leader, standby, err := p.Settle()
	if err != nil {
		return err
	}
	fmt.Printf("Node %s quotes %d symbols, and node %s stands by.\n", leader.Name, p.Symbols, standby.Name)
	time.Sleep(3 * time.Second)
	fmt.Printf("After %d fills, node %s gets SIGKILL.\n", p.Fills(), leader.Name)
	gap, err := p.Gap(standby, func() error {
		leader.Kill()
		return nil
	})
	if err != nil {
		return err
	}
	fmt.Printf("\nThe gap: %.2f s until node %s had all %d sides quoted.\n\nNode %s starts again, and catches up.\n", gap.Seconds(), standby.Name, 2*p.Symbols, leader.Name)
	if err := leader.Start(); err != nil {
		return err
	}
	outcome, err := p.Finish()
	if err != nil {
		return err
	}
	fmt.Printf("After %d fills, both nodes have the venue's positions, and their journals are identical.\n", outcome.Fills)
	fmt.Printf("Each of the %d orders on the wire had an approval, and came from one node at a time.\n", outcome.Orders)
	fmt.Printf("\n$ quotekeeper audit verify %s\n%s", standby.Journal(), outcome.Verified)
	return nil
}

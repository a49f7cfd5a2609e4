//go:build cluster

package pair

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	etcd "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest"
)

// programEnv names the variable that holds the path of the binary under test.
const programEnv = "QUOTEKEEPER_PROGRAM"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newFolder is kept if the test fails, since the logs and journals are the evidence.
func newFolder(t *testing.T) string {
	t.Helper()
	folder, err := os.MkdirTemp("", "quotekeeper-cluster-")
	check(t, err)
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("the logs and journals are in", folder)
		} else {
			check(t, os.RemoveAll(folder))
		}
	})
	return folder
}

func startEtcd(t *testing.T, folder string, options clustertest.EtcdOptions) *clustertest.Etcd {
	t.Helper()
	members, err := clustertest.StartEtcd(folder, options)
	check(t, err)
	t.Cleanup(members.Close)
	return members
}

func newClient(t *testing.T, members *clustertest.Etcd) *etcd.Client {
	t.Helper()
	client, err := etcd.New(etcd.Config{Endpoints: members.Endpoints(), Logger: zap.NewNop()})
	check(t, err)
	return client
}

// ordinary is a small desk with some thirty fills a second.
func ordinary(folder string, members *clustertest.Etcd) Options {
	return Options{Folder: folder, Etcd: members, Symbols: 10, CancelOnDisconnect: true, TickEvery: 25 * time.Millisecond, Lasts: 5 * time.Minute}
}

func start(t *testing.T, options Options) *Pair {
	t.Helper()
	if options.Program = os.Getenv(programEnv); !filepath.IsAbs(options.Program) {
		t.Fatalf("%s must be the whole path of quotekeeper's binary, as `make cluster` sets it", programEnv)
	}
	p, err := Start(options)
	check(t, err)
	t.Cleanup(p.Close)
	return p
}

func finish(t *testing.T, p *Pair) {
	t.Helper()
	outcome, err := p.Finish()
	check(t, err)
	t.Log(fmt.Sprintf("%d orders and %d fills.", outcome.Orders, outcome.Fills), strings.ReplaceAll(outcome.Verified, "\n", " "))
}

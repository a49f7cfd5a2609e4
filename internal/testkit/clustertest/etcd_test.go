//go:build cluster

package clustertest

import "testing"

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEtcdOutlivesItsLeader(t *testing.T) {
	etcd := must(StartEtcd(t.TempDir(), EtcdOptions{}))(t)
	defer etcd.Close()
	first := must(etcd.Leader())(t)
	first.Kill()
	if must(etcd.Leader())(t) == first {
		t.Error("a dead member leads")
	}
	check(t, first.Start())
	check(t, etcd.AwaitWhole())
}

//go:build cluster

package clustertest

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

var quotaMB = flag.Int("quota", 16, "etcd's quota in TestTenTimesTheQuota, in MB")

// noise returns records that hold this many random bytes each, which no packing can shrink.
func noise(records, each int) (text []byte) {
	random := make([]byte, each)
	for range records {
		rand.Read(random)
		text = append(base64.StdEncoding.AppendEncode(text, random), '\n')
	}
	return text
}

func TestTenTimesTheQuota(t *testing.T) {
	const recordBytes, fileBytes, largestGroup = 300, 24 << 20, 256
	folder, quota := t.TempDir(), *quotaMB<<20
	etcd := must(StartEtcd(folder, EtcdOptions{QuotaBytes: int64(quota)}))(t)
	defer etcd.Close()
	join := func(name string) *cluster.Node {
		dir := filepath.Join(folder, name)
		check(t, os.Mkdir(dir, 0o700))
		return must(cluster.Join(cluster.Config{Endpoints: etcd.Endpoints(), Node: name, Prefix: "/desk/", Lease: 3 * time.Second, Log: zerolog.Nop()}, journal.Dir(dir)))(t)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	leader, ignore := join("a"), func(bool) error { return nil }
	defer leader.Close()
	term := leader.Follow(ctx, ignore)
	defer term.Resign(0)
	standby, followed := join("b"), make(chan *cluster.Term)
	defer standby.Close()
	go func() { followed <- standby.Follow(ctx, ignore) }()
	defer func() {
		if cancel(); <-followed != nil {
			t.Error("the standby took the lead")
		}
	}()

	written, appends := 0, 0
	for number := 1; written < 10*quota; number++ {
		name, header := fmt.Sprintf("%06d.jsonl", number), noise(1, recordBytes)
		check(t, leader.Create(name, header))
		file := must(leader.Append(name, int64(len(header))))(t)
		for ; written < min(number*fileBytes, 10*quota); appends++ {
			records := 1 + appends%largestGroup
			must(file.Write(noise(records, recordBytes)))(t)
			if err := term.Await(); err != nil {
				t.Fatalf("after %d MB: %v", written>>20, err)
			}
			written += records * recordBytes
		}
		check(t, file.Close())
	}
	for i, m := range etcd.Members {
		// The file never shrinks, so this is the most that it has been.
		size := int(m.Metric("etcd_mvcc_db_total_size_in_bytes"))
		if t.Logf("after %d MB in %d appends, member %d has %.1f of its %d MB", written>>20, appends, i, float64(size)/(1<<20), *quotaMB); size <= 0 || size >= quota {
			t.Fail()
		}
	}
	for _, name := range must(leader.List())(t) {
		want := must(os.ReadFile(filepath.Join(folder, "a", name)))(t)
		check(t, Await("the standby's "+name, func() bool {
			got, _ := os.ReadFile(filepath.Join(folder, "b", name))
			return bytes.Equal(got, want)
		}))
	}
}

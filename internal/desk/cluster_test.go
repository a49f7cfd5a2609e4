package desk_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
)

const (
	local    = "endpoints = [\"http://127.0.0.1:2379\"]\n"
	aCluster = "[cluster]\nnode = \"a\"\n" + local
)

// node is a starter desk's folder.
type node string

func newNode(t *testing.T, more string) node {
	t.Helper()
	n := node(t.TempDir())
	if err := desk.Init(string(n)); err != nil {
		t.Fatal(err)
	}
	n.edit(t, desk.FileName, "\n[simulator]", "\n"+more+"\n[simulator]")
	return n
}

func (n node) edit(t *testing.T, name, old, text string) {
	t.Helper()
	path := filepath.Join(string(n), name)
	was, _ := os.ReadFile(path)
	if !strings.Contains(string(was), old) || os.WriteFile(path, []byte(strings.Replace(string(was), old, text, 1)), 0o600) != nil {
		t.Fatalf("cannot change %q in %s", old, name)
	}
}

func (n node) load(purpose desk.Purpose) (*desk.Desk, error) {
	return desk.Load(desk.Source{File: filepath.Join(string(n), desk.FileName), Purpose: purpose})
}

func (n node) desk(t *testing.T) *desk.Desk {
	t.Helper()
	d, err := n.load(desk.ToTrade)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestAClustersDefaultsAndPassword(t *testing.T) {
	d := newNode(t, aCluster+"username = \"desk\"\npassword_env = \"A_TEST_PASSWORD\"").desk(t)
	if err := dial.CheckSecrets(d); err == nil || !strings.Contains(err.Error(), "cluster.password_env") {
		t.Errorf("with no password: %v", err)
	}
	t.Setenv("A_TEST_PASSWORD", "secret")
	c, err := dial.Cluster(d)
	if err != nil || !d.IsClustered() || c.Node != "a" || c.Prefix != "/quotekeeper/DESK/" || c.Lease != time.Second || c.TLS != nil || c.Password != "secret" {
		t.Errorf("got %+v: %v", c, err)
	}
	if err := d.SameConnections(newNode(t, "").desk(t)); err == nil || !strings.Contains(err.Error(), "[cluster]") {
		t.Errorf("a reload without the table: %v", err)
	}
	c, err = dial.Cluster(newNode(t, "[cluster]\nnode = \"a\"\nprefix = \"/mm\"\nendpoints = [\"https://etcd.example.com:2379\"]").desk(t))
	if err != nil || c.TLS == nil || c.Prefix != "/mm/" {
		t.Errorf("got %+v: %v", c, err)
	}
}

func TestClusterSettingsThatAreRefused(t *testing.T) {
	const named = "[cluster]\nnode = \"a\"\n"
	for text, want := range map[string]string{
		named:                 "must list etcd's members",
		"[cluster]\n" + local: "cluster.node",
		named + `endpoints = ["http://etcd.example.com:2379"]`:                 "must be https",
		named + `endpoints = ["127.0.0.1:2379"]`:                               "a scheme, a host and a port",
		named + `endpoints = ["https://etcd.example.com"]`:                     "not a host and a port",
		named + `endpoints = ["https://desk:hunter2@etcd.example.com:2379"]`:   "a scheme, a host and a port",
		named + `endpoints = ["https://localhost:1", "http://localhost:2379"]`: "all be https",
		aCluster + `lease = "1500ms"`:                                          "whole seconds",
		aCluster + `lease = "0s"`:                                              "whole seconds",
		aCluster + `prefix = "a b"`:                                            "no spaces",
		aCluster + `username = "desk"`:                                         "give both",
		aCluster + `tls.authority = "ca.pem"`:                                  "not https",
		aCluster + `tls.certificate = "a.pem"`:                                 "its key",
	} {
		n := newNode(t, text)
		if _, err := n.load(desk.ToTrade); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s:\ngot  %v\nwant %s", text, err, want)
		}
		if d, err := n.load(desk.ToSimulate); err != nil || d.IsClustered() {
			t.Errorf("%s: a simulation heeds it: %v", text, err)
		}
	}
	paper := newNode(t, aCluster)
	paper.edit(t, desk.FileName, "[feed]\nkind = \"simulator\"", "[feed]\nkind = \"stream\"")
	if _, err := paper.load(desk.ToTrade); err == nil || !strings.Contains(err.Error(), "on paper") {
		t.Errorf("on paper: %v", err)
	}
}

func TestADigestNamesWhatDiffersAndNothingElse(t *testing.T) {
	first := newNode(t, aCluster)
	want := first.desk(t).Digest()
	for _, c := range []struct{ file, old, text, part string }{
		{desk.FileName, `node = "a"` + "\n" + local, `node = "b"` + "\n" + local, ""},
		{desk.FileName, "127.0.0.1:9882", "127.0.0.1:9999", ""},
		{desk.FileName, "127.0.0.1:9880", "127.0.0.1:9999", ""},
		{desk.FileName, `directory = "journal"`, `directory = "elsewhere"`, ""},
		{desk.FileName, "max_order_shares = ", "max_order_shares = 1", "limits"},
		{desk.FileName, `mode = "wide"`, `mode = "peg"`, "quoting"},
		{desk.FileName, `sender_comp_id = "DESK"`, `sender_comp_id = "OTHER"`, "venue"},
		{desk.FileName, "# cancel_on_disconnect = false", "cancel_on_disconnect = false", "venue"},
		{"operators.csv", "owner", "another", "control.operators"},
	} {
		second := node(t.TempDir())
		if err := os.CopyFS(string(second), os.DirFS(string(first))); err != nil {
			t.Fatal(err)
		}
		second.edit(t, c.file, c.old, c.text)
		var differ []string
		for part, hash := range second.desk(t).Digest() {
			if hash != want[part] {
				differ = append(differ, part)
			}
		}
		if !slices.Equal(differ, strings.Fields(c.part)) {
			t.Errorf("with %s, %q differ; want %q", c.text, differ, c.part)
		}
	}
}

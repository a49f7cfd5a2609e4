package clustertest

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
)

// EtcdEnv names the variable that holds the path of etcd's server.
const EtcdEnv = "QUOTEKEEPER_ETCD"

// EtcdOptions describe an etcd. Left zero, it has three members and etcd's own quota.
type EtcdOptions struct {
	Members    int
	QuotaBytes int64
	// With these files, clients need TLS and a certificate from the authority.
	Authority, Certificate, Key string
}

// Etcd is a cluster of etcd's own servers.
type Etcd struct{ Members []*Member }

// Member is one server.
type Member struct {
	Process
	// Address is where clients connect.
	Address             string
	peer, metrics, data string
}

// StartEtcd keeps the members' data and logs in a folder, and returns once they all have a leader.
func StartEtcd(folder string, options EtcdOptions) (e *Etcd, err error) {
	program := os.Getenv(EtcdEnv)
	if program == "" {
		return nil, fmt.Errorf("%s must name etcd's server, which `make bin/etcd` builds", EtcdEnv)
	}
	e = &Etcd{}
	var peers []string
	for i := range cmp.Or(options.Members, 3) {
		m := &Member{}
		for _, address := range []*string{&m.Address, &m.peer, &m.metrics} {
			if *address, err = fix.FreeAddress(); err != nil {
				return nil, err
			}
		}
		e.Members, peers = append(e.Members, m), append(peers, fmt.Sprintf("etcd%d=http://%s", i, m.peer))
	}
	for i, m := range e.Members {
		name := fmt.Sprint("etcd", i)
		m.Log, m.data = filepath.Join(folder, name+".log"), filepath.Join(folder, name)
		m.Args = append([]string{program, "--name", name, "--data-dir", m.data, "--initial-cluster", strings.Join(peers, ",")}, m.flags(options)...)
		err = cmp.Or(err, m.Start())
	}
	if err == nil {
		err = e.AwaitWhole()
	}
	if err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func (m *Member) flags(options EtcdOptions) []string {
	client := "http://" + m.Address
	flags := []string{
		"--heartbeat-interval", "25", "--election-timeout", "250", "--pre-vote", "--quota-backend-bytes", fmt.Sprint(options.QuotaBytes),
		"--listen-peer-urls", "http://" + m.peer, "--initial-advertise-peer-urls", "http://" + m.peer, "--listen-metrics-urls", "http://" + m.metrics,
	}
	if options.Authority != "" {
		client = "https://" + m.Address
		flags = append(flags, "--client-cert-auth", "--trusted-ca-file", options.Authority, "--cert-file", options.Certificate, "--key-file", options.Key)
	}
	return append(flags, "--listen-client-urls", client, "--advertise-client-urls", client)
}

// Endpoints returns each member's URL, for a client without TLS.
func (e *Etcd) Endpoints() (urls []string) {
	for _, m := range e.Members {
		urls = append(urls, "http://"+m.Address)
	}
	return urls
}

// AwaitWhole waits until every member runs and knows of a leader.
func (e *Etcd) AwaitWhole() error {
	return Await("every member of etcd", func() bool {
		return !slices.ContainsFunc(e.Members, func(m *Member) bool { return m.Metric("etcd_server_has_leader") != 1 })
	})
}

// Leader waits for a member to say that it leads etcd.
func (e *Etcd) Leader() (*Member, error) {
	var i int
	if err := Await("etcd to have a leader", func() bool {
		i = slices.IndexFunc(e.Members, func(m *Member) bool { return m.Metric("etcd_server_is_leader") == 1 })
		return i >= 0
	}); err != nil {
		return nil, err
	}
	return e.Members[i], nil
}

// Close kills every member.
func (e *Etcd) Close() {
	for _, m := range e.Members {
		m.Kill()
	}
}

// BackUp kills the member, and copies its data.
func (m *Member) BackUp() error {
	m.Kill()
	return replaceFolder(m.data+".backup", m.data)
}

// Restore kills the member, and puts its last backup in the place of its data.
func (m *Member) Restore() error {
	m.Kill()
	return replaceFolder(m.data, m.data+".backup")
}

// Wipe kills the member, and removes its data.
func (m *Member) Wipe() error {
	m.Kill()
	return os.RemoveAll(m.data)
}

// StartByItself has a member that has lost its data found a cluster of one.
func (m *Member) StartByItself() error {
	args := m.Args
	defer func() { m.Args = args }()
	m.Args = append(slices.Clip(args), "--initial-cluster", filepath.Base(m.data)+"=http://"+m.peer)
	return cmp.Or(m.Wipe(), m.Start())
}

// replaceFolder leaves out the log files that etcd has only made ready, which are large.
func replaceFolder(to, from string) error {
	spare, _ := filepath.Glob(filepath.Join(from, "member", "wal", "*.tmp"))
	for _, path := range append(spare, to) {
		if err := os.RemoveAll(path); err != nil {
			return err
		}
	}
	return os.CopyFS(to, os.DirFS(from))
}

// Metric returns one of a member's own figures, or -1 if it does not give it.
func (m *Member) Metric(name string) float64 {
	client := http.Client{Timeout: time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + m.metrics + "/metrics")
	if err != nil {
		return -1
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body) // what came may hold it
	_, rest, _ := strings.Cut(string(text), "\n"+name+" ")
	line, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(line, 64)
	if err != nil {
		return -1
	}
	return value
}

//go:build cluster

package pair

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest"
)

// identity is a certificate for loopback, and the files that hold it.
type identity struct {
	certificate   *x509.Certificate
	key           *ecdsa.PrivateKey
	file, keyFile string
}

// issue makes an authority if it is given none.
func issue(t *testing.T, folder, name string, authority *identity) *identity {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	id := &identity{key: key, file: filepath.Join(folder, name+".pem"), keyFile: filepath.Join(folder, name+".key"), certificate: &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: authority == nil, BasicConstraintsValid: true,
	}}
	if authority == nil {
		authority = id
	}
	signed, err := x509.CreateCertificate(rand.Reader, id.certificate, authority.certificate, &key.PublicKey, authority.key)
	check(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	check(t, err)
	check(t, os.WriteFile(id.file, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o600))
	check(t, os.WriteFile(id.keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	return id
}

// failOver kills the leader of a new pair, and returns it.
func failOver(t *testing.T, p *Pair) *Node {
	t.Helper()
	leader, standby, err := p.Settle()
	check(t, err)
	round{t, p, leader, standby}.takeOver(leader.Kill)
	return leader
}

// requireShutOut starts a node with a wrong setting, which is then put right.
func requireShutOut(t *testing.T, n *Node, right, wrong, says string) {
	t.Helper()
	check(t, edit(n.file(), right, wrong))
	check(t, n.Start())
	if err := clustertest.Await("the node to say "+says, func() bool {
		s := n.Status()
		return s.Role.Role == "standby" && !s.Quorum && !s.StandbyReady && strings.Contains(fmt.Sprint(s.Concerns), says)
	}); err != nil {
		t.Error(err, n.describe())
	}
	check(t, n.Stop())
	check(t, edit(n.file(), wrong, right))
	check(t, n.Start())
}

func TestClientCertificates(t *testing.T) {
	folder := newFolder(t)
	authority := issue(t, folder, "authority", nil)
	server, client := issue(t, folder, "server", authority), issue(t, folder, "client", authority)
	options := ordinary(folder, startEtcd(t, folder, clustertest.EtcdOptions{Members: 1, Authority: authority.file, Certificate: server.file, Key: server.keyFile}))
	certified := fmt.Sprintf("tls = { authority = %q, certificate = %q, key = %q }", authority.file, client.file, client.keyFile)
	options.Scheme, options.Settings = "https", certified
	p := start(t, options)
	requireShutOut(t, failOver(t, p), certified, fmt.Sprintf("tls = { authority = %q }", authority.file), "certificate")
	finish(t, p)
}

func TestPassword(t *testing.T) {
	folder, password, mistaken := newFolder(t), rand.Text(), rand.Text()
	members := startEtcd(t, folder, clustertest.EtcdOptions{})
	requirePassword(t, members, password)
	t.Setenv("RIGHT_PASSWORD", password)
	t.Setenv("WRONG_PASSWORD", mistaken)
	options := ordinary(folder, members)
	options.Settings = "username = \"desk\"\npassword_env = \"RIGHT_PASSWORD\""
	p := start(t, options)
	requireShutOut(t, failOver(t, p), "RIGHT_PASSWORD", "WRONG_PASSWORD", "authentication failed")
	finish(t, p)
	check(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(path, "/member/") { // etcd's own data
			return err
		}
		content, err := os.ReadFile(path)
		if bytes.Contains(content, []byte(password)) || bytes.Contains(content, []byte(mistaken)) {
			t.Errorf("%s has a password in it", path)
		}
		return err
	}))
}

// requirePassword admits a user named desk to the desk's keys, and nobody else but root.
func requirePassword(t *testing.T, members *clustertest.Etcd, password string) {
	t.Helper()
	const prefix = "/quotekeeper/"
	c, ctx := newClient(t, members), t.Context()
	defer c.Close()
	done := func(_ any, err error) { check(t, err) }
	for name, password := range map[string]string{"root": rand.Text(), "desk": password} {
		done(c.RoleAdd(ctx, name))
		done(c.UserAdd(ctx, name, password))
		done(c.UserGrantRole(ctx, name, name))
	}
	done(c.RoleGrantPermission(ctx, "desk", prefix, etcd.GetPrefixRangeEnd(prefix), etcd.PermissionType(etcd.PermReadWrite)))
	done(c.AuthEnable(ctx))
}

package desk

import (
	"bytes"
	"errors"
	"io/fs"
	"net"
	"regexp"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/tomlfile"
)

// Control says how people reach a running desk.
type Control struct {
	Address   string `toml:"address"`
	Operators string `toml:"operators"`
	// TokenFile is where ctl finds its token.
	TokenFile   string `toml:"token_file"`
	Certificate string `toml:"certificate"`
	Key         string `toml:"key"`
	// Hosts are the names, besides the address, by which the desk may be called.
	Hosts      []string `toml:"hosts"`
	WebhookEnv string   `toml:"webhook_env"`
}

var controlTable = regexp.MustCompile(`(?ms)^\[control\].*?(?:^\[|\z)`)

// LoadControl reads no more of a desk than is needed to reach it. If the file
// is half edited, the [control] table alone will do.
func LoadControl(file string) (*Desk, error) {
	l := loader{Desk: &Desk{Source: Source{File: file, Purpose: ToSimulate}}}
	err := l.readSettings()
	if err == nil {
		return l.Desk, nil
	}
	text, _ := tomlfile.ReadFile(file)
	if table := bytes.TrimSuffix(controlTable.Find(text), []byte("[")); table != nil {
		if doc, _ := tomlfile.Decode(file, table, &l.Settings); doc != nil {
			return l.Desk, nil
		}
	}
	return nil, err
}

// ControlURL returns where the console is.
func (d *Desk) ControlURL() string {
	c := &d.Control
	if c.Certificate == "" {
		return "http://" + c.Address
	}
	host, port, _ := net.SplitHostPort(c.Address)
	if len(c.Hosts) > 0 {
		host = c.Hosts[0]
	}
	return "https://" + net.JoinHostPort(host, port)
}

func (l *loader) validateControl() {
	c := &l.Control
	l.requireAddress("control.address", c.Address)
	host, _, _ := net.SplitHostPort(c.Address)
	l.require((c.Certificate == "") == (c.Key == ""), "control.key", "must be given along with certificate")
	l.require(c.Certificate != "" || host == "" || IsLoopback(host), "control.address", "is not on loopback, so it needs a certificate and its key")
	if l.Source.Purpose == ToSimulate {
		return
	}
	var err error
	l.Operators, err = ReadOperators(l.Path(c.Operators))
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case err != nil && !missing:
		l.problem(err)
	case !slices.ContainsFunc(l.Operators, func(o Operator) bool { return o.Role >= Trader }):
		const nobody = "names nobody who could press the kill switch; use `quotekeeper operator add`"
		if l.require(!l.Venue.Kind.IsReal(), "control.operators", nobody); l.doc.Has("venue") {
			l.warnf("%v", l.doc.Errorf("control.operators", nobody))
		}
	}
}

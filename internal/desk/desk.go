// Package desk reads a desk's settings into plain values, and joins them to its lists.
// It reports every problem at once, each with its file and line.
package desk

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/tomlfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Purpose says how much may be assumed.
type Purpose uint8

// The purposes.
const (
	// ToTrade assumes no limit and no borrow.
	ToTrade Purpose = iota
	// ToSimulate takes whatever is left out from the starter desk.
	ToSimulate
	// ToCheck is ToTrade, but goes easy on a file that names no venue, since
	// such a file is written for dry runs.
	ToCheck
)

// Source says where a desk is.
type Source struct {
	// File is the desk file. A simulation may do without.
	File string
	// Symbols, if set, takes the place of the desk's symbols file.
	Symbols string
	Purpose Purpose
	// Day is the one whose lists are wanted. With none, they are the newest.
	Day market.Date
}

// Desk is a desk file and everything that it names.
type Desk struct {
	Settings
	Source    Source
	Config    *agent.Config
	Lists     *lists.Set
	Operators Operators
	// SealKey is nil if seals are not signed.
	SealKey ed25519.PrivateKey
	// Assumed lists what was taken from the starter desk.
	Assumed []string

	// warnings are about the settings alone.
	warnings []string
}

// loader gathers a desk, and every problem with it.
type loader struct {
	*Desk
	doc      *tomlfile.Doc
	problems []error
	quoted   map[market.Symbol]bool
}

// Load reads a desk, every list of which must be sound.
func Load(source Source) (*Desk, error) {
	return load(source, reading{recalls: source.Purpose == ToCheck, excused: noList})
}

// Start reads a desk for a daemon. The copy that its journal last had stands in for a list that is at fault.
func Start(source Source) (*Desk, error) {
	return load(source, reading{Occasion: lists.Occasion{Unattended: true}, recalls: true, excused: anyList})
}

// Turn reads the desk again for a new day. The copy in force stands in for a list that is at fault.
func (d *Desk) Turn(day market.Date) (*Desk, error) {
	source := d.Source
	source.Day = day
	return load(source, reading{Occasion: lists.Occasion{Earlier: d.Lists, Unattended: true}, excused: anyList})
}

// Reload reads the desk again for a person, who can mend any list but one that is at fault already.
func (d *Desk) Reload() (*Desk, error) {
	return d.reload(d.ListSettings.Watch || d.Lists.HasCutList())
}

// Accept is a reload for a person who vouches for the lists that look cut short.
func (d *Desk) Accept() (*Desk, error) { return d.reload(false) }

func (d *Desk) reload(wary bool) (*Desk, error) {
	return load(d.Source, reading{Occasion: lists.Occasion{Earlier: d.Lists, Unattended: wary}, excused: d.Lists.AtFault})
}

func load(source Source, how reading) (*Desk, error) {
	l := loader{Desk: &Desk{Source: source, Config: &agent.Config{}}}
	if err := l.readSettings(); err != nil {
		return nil, err
	}
	l.readRulebook()
	l.Config.Quoting, l.Config.KeepOrders = l.Quoting.Quoting, l.Venue.KeepsOrders()
	l.Config.Policy = risk.Policy{Ports: len(l.Venue.Ports), Firm: l.Firm, MMAT: l.MMAT, Limits: l.Limits, SelfHalt: l.SelfHalt, ShortSales: l.ShortSales.options()}
	l.Config.Policy.DropCopies, l.Config.Policy.ProbeHalts = l.DropNames(), l.Quoting.HaltProbe > 0
	l.validate()
	l.readLists(how)
	l.readOverrides()
	l.readStyles()
	l.readSealKey()
	if err := errors.Join(l.problems...); err != nil {
		return nil, err
	}
	return l.Desk, nil
}

// Warnings returns those of the settings, and then those of the lists.
func (d *Desk) Warnings() []string {
	return slices.Concat(d.warnings, d.Lists.Warnings(), d.lenderWarnings())
}

func (l *loader) readSettings() error {
	starter, err := l.readStarter()
	if err != nil {
		return err
	}
	var text []byte
	if file := l.Source.File; file != "" {
		if text, err = tomlfile.ReadFile(file); errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf("%w; `quotekeeper init DIR` writes a desk to start from", err)
		} else if err != nil {
			return err
		}
	}
	if l.doc, err = tomlfile.Decode(l.Source.File, text, &l.Settings); l.doc == nil {
		return err
	}
	l.problem(err)
	l.inherit(starter)
	l.Simulator.CancelOnDisconnect = l.Simulator.CancelOnDisconnect && !l.Venue.KeepsOrders()
	l.Journal.Directory, l.Venue.TLS = l.Path(l.Journal.Directory), l.resolveTLS(l.Venue.TLS)
	l.Feed.TLS, l.Feed.Standby.TLS = l.resolveTLS(l.Feed.TLS), l.resolveTLS(l.Feed.Standby.TLS)
	for name, drop := range l.DropCopies {
		drop.TLS = l.resolveTLS(drop.TLS)
		l.DropCopies[name] = drop
	}
	return nil
}

func (l *loader) resolveTLS(tls fixsetup.TLS) fixsetup.TLS {
	tls.Authority, tls.Certificate, tls.Key = l.Path(tls.Authority), l.Path(tls.Certificate), l.Path(tls.Key)
	return tls
}

func (l *loader) readRulebook() {
	var err error
	if strings.ContainsAny(l.Rulebook, `./\`) {
		var text []byte
		if text, err = tomlfile.ReadFile(l.Path(l.Rulebook)); err == nil {
			l.Config.Rulebook, err = rulebook.Parse(l.Path(l.Rulebook), text)
			l.problem(err)
			return
		}
	} else {
		l.Config.Rulebook, err = rulebook.Builtin(l.Rulebook)
	}
	l.require(err == nil, "rulebook", "%v", err)
}

func (l *loader) readSealKey() {
	if path := l.Path(l.Journal.SigningKey); path != "" {
		var err error
		_, l.SealKey, err = journal.ReadKey(path)
		l.require(l.SealKey != nil, "journal.signing_key", "%v", cmp.Or(err, errors.New("signing takes the private key")))
	}
}

// Path resolves a path that the desk file gives.
func (d *Desk) Path(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(d.Source.File), path)
}

func (l *loader) problem(err error) {
	if err != nil {
		l.problems = append(l.problems, err)
	}
}

func (l *loader) require(ok bool, key, format string, args ...any) {
	if !ok {
		l.problem(l.doc.Errorf(key, format, args...))
	}
}

func (l *loader) warnf(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
}

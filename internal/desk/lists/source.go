// Package lists reads the files that a desk is given from day to day: its symbols, positions,
// borrows and the rest. It reports every problem at once, each with its file and line.
//
// Each list stands or falls alone. One that cannot be read is at fault, and the
// last good copy takes its place, or else whatever denies most.
package lists

import (
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Key is the setting that names a list's files.
type Key string

// The lists.
const (
	Directory       Key = "lists.directory"
	Tier1           Key = "lists.tier1"
	Symbols         Key = "symbols"
	Positions       Key = "lists.positions"
	Actions         Key = "lists.corporate_actions"
	Restricted      Key = "lists.restricted"
	EasyToBorrow    Key = "short_sales.easy_to_borrow"
	Locates         Key = "short_sales.locates"
	Threshold       Key = "short_sales.threshold"
	CircuitBreakers Key = "short_sales.circuit_breakers"
	Fails           Key = "short_sales.fails"
	// fills are given to a simulation on its command line.
	fills Key = "fills"
)

// Name is the key without its table, as lists.columns and lists.skip have it.
func (k Key) Name() string { return string(k[strings.LastIndex(string(k), ".")+1:]) }

// ShortSaleFiles is the part of the [short_sales] table that names lists, each of which may be left out.
type ShortSaleFiles struct {
	EasyToBorrow    Paths `toml:"easy_to_borrow"`
	Locates         Paths `toml:"locates"`
	Threshold       Paths `toml:"threshold"`
	CircuitBreakers Paths `toml:"circuit_breakers"`
	Fails           Paths `toml:"fails"`
}

// Settings is the [lists] table.
type Settings struct {
	Restricted Paths `toml:"restricted"`
	Positions  Paths `toml:"positions"`
	Directory  Paths `toml:"directory"`
	// CorporateActions has splits, symbol changes and cash dividends.
	CorporateActions Paths `toml:"corporate_actions"`
	// Tier1 has index holdings and lists of ETPs.
	Tier1 Paths `toml:"tier1"`
	// Watch has a daemon take newer lists without a reload.
	Watch     bool            `toml:"watch"`
	DateOrder table.DateOrder `toml:"date_order"`
	// Columns says, for each list, what a heading means.
	Columns map[string]map[string]string `toml:"columns"`
	// Skip gives, for each list and heading, the values that mark a row to pass over.
	Skip map[string]map[string][]string `toml:"skip"`
	// Spellings says which security a list's spelling names.
	Spellings map[string]string `toml:"spellings"`
}

// Source is what a desk file says of its lists.
type Source struct {
	// DeskFile is what paths are relative to.
	DeskFile       string
	Symbols        Paths
	ShortSaleFiles ShortSaleFiles
	Settings       Settings
	MinAvailable   market.Shares
	MaxListAge     market.Duration
	// Rules is nil if the desk file's rulebook cannot be read.
	Rules *rulebook.Rulebook
	// RealVenue says that the desk file names an exchange, and Simulation that it is only being played.
	RealVenue, Simulation bool
	// AllEasy and MadeUpSymbols are what a simulation assumes in place of a list.
	AllEasy, MadeUpSymbols bool
	// Errorf places a problem at a setting's line.
	Errorf func(key, format string, args ...any) error
}

func (s *Source) paths(key Key) Paths {
	short, other := &s.ShortSaleFiles, &s.Settings
	return map[Key]Paths{
		Symbols: s.Symbols, Directory: other.Directory, Tier1: other.Tier1, Positions: other.Positions, Actions: other.CorporateActions, Restricted: other.Restricted,
		EasyToBorrow: short.EasyToBorrow, Locates: short.Locates, Threshold: short.Threshold, CircuitBreakers: short.CircuitBreakers, Fails: short.Fails,
	}[key]
}

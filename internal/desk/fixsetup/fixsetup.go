// Package fixsetup says how a FIX session is set up. A desk file states it, and the connections act on it.
package fixsetup

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

// Names are a session's identifiers, as the member writes them.
type Names struct {
	SenderCompID, SenderSubID string
	TargetCompID, TargetSubID string
}

// TLS names the files for an encrypted connection.
type TLS struct {
	Enabled bool `toml:"enabled"`
	// Authority replaces the system's trusted roots.
	Authority   string `toml:"authority"`
	Certificate string `toml:"certificate"`
	Key         string `toml:"key"`
}

// Dialect is how one port departs from the messages in docs/fix.md.
type Dialect struct {
	// Drop has tags that passed [CheckDrop]. RoutingInst is dropped from pegs alone.
	Drop []int
	// Add has tags that passed [CheckAdd]. They go on every new order.
	Add map[int]string
	// LenderCodes gives a lender's four letters, by its name.
	LenderCodes map[string]string
}

var (
	// optional are the tags that some ports refuse, and that no check rests on.
	optional = []int{21, 47, 114, 553, 554, 5700, 9303, 9479}
	// labels are the standard tags that only say whose an order is.
	labels = []int{58, 76, 109, 439, 440}
	// terms are the venue's tags that set an order's locate, price, display, route or hours, or cancel in bulk.
	terms = []int{5700, 7700, 8020, 9303, 9350, 9355, 9400, 9416, 9479, 9622}

	fourLetters = regexp.MustCompile(`^[A-Za-z]{4}$`)
	account     = regexp.MustCompile(`^[A-Za-z0-9:]+$`)
)

// CheckDrop says why a tag must be sent, if it must.
func CheckDrop(t int) error {
	if !slices.Contains(optional, t) {
		return errors.New("only 21, 47, 114, 553, 554, 5700, 9479 and, from pegs, 9303 may be dropped; the rest carry the session or what the gate checked")
	}
	return nil
}

// CheckAdd says why a field may not go on every new order, if it may not.
func CheckAdd(t int, value string) error {
	const firstCustom, lastCustom, longest = 5000, 99999, 64
	switch {
	case slices.Contains(terms, t):
		return errors.New("it would change the order that the gate checked")
	case !slices.Contains(labels, t) && (t < firstCustom || t > lastCustom):
		return errors.New("only 58, 76, 109, 439, 440 and the venue's own tags, from 5000 to 99999, may be added; the rest carry the session or what the gate checked")
	case value == "" || len(value) > longest || strings.ContainsFunc(value, func(c rune) bool { return c < ' ' || c > '~' }):
		return errors.New("its value must be 1 to 64 printable ASCII characters")
	}
	return nil
}

// IsAccount reports whether Cboe takes a value in tag 1.
func IsAccount(value string) bool { return account.MatchString(value) }

// IsLenderCode reports whether Cboe takes a value in tag 5700.
func IsLenderCode(value string) bool { return fourLetters.MatchString(value) }

// LenderCode returns tag 5700 for a lender, or nothing if it has no four letters.
func (d *Dialect) LenderCode(lender string) string {
	if code, ok := d.LenderCodes[lender]; ok {
		return code
	}
	if IsLenderCode(lender) {
		return lender
	}
	return ""
}

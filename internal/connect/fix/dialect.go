package fix

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
)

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
	optional = []quickfix.Tag{tag.HandlInst, tag.Rule80A, tag.LocateReqd, tag.Username, tag.Password, tagLocateBroker, tagRoutingInst, tagDisplayIndicator}
	// labels are the standard tags that only say whose an order is.
	labels = []quickfix.Tag{tag.Text, tag.ExecBroker, tag.ClientID, tag.ClearingFirm, tag.ClearingAccount}
	// terms are the venue's tags that set an order's locate, price, display, route or hours, or cancel in bulk.
	terms = []quickfix.Tag{tagLocateBroker, 7700, 8020, tagRoutingInst, 9350, 9355, 9400, 9416, tagDisplayIndicator, 9622}

	fourLetters = regexp.MustCompile(`^[A-Za-z]{4}$`)
	account     = regexp.MustCompile(`^[A-Za-z0-9:]+$`)
)

// CheckDrop says why a tag must be sent, if it must.
func CheckDrop(t int) error {
	if !slices.Contains(optional, quickfix.Tag(t)) {
		return errors.New("only 21, 47, 114, 553, 554, 5700, 9479 and, from pegs, 9303 may be dropped; the rest carry the session or what the gate checked")
	}
	return nil
}

// CheckAdd says why a field may not go on every new order, if it may not.
func CheckAdd(t int, value string) error {
	const firstCustom, lastCustom, longest = 5000, 99999, 64
	switch {
	case slices.Contains(terms, quickfix.Tag(t)):
		return errors.New("it would change the order that the gate checked")
	case !slices.Contains(labels, quickfix.Tag(t)) && (t < firstCustom || t > lastCustom):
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

func (d *Dialect) drops(t quickfix.Tag) bool { return slices.Contains(d.Drop, int(t)) }

func (d *Dialect) optional(m *session.Message, t quickfix.Tag, value string) {
	if !d.drops(t) {
		m.Text(t, value)
	}
}

func (d *Dialect) add(m *session.Message) {
	if len(d.Add) == 0 {
		return
	}
	for _, t := range slices.Sorted(maps.Keys(d.Add)) {
		m.Text(quickfix.Tag(t), d.Add[t])
	}
}

func (d *Dialect) credentials(c Credentials) Credentials {
	if c.Password == "" || d.drops(tag.Username) {
		c.Username = ""
	}
	if d.drops(tag.Password) {
		c.Password = ""
	}
	return c
}

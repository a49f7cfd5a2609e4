package desk

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/market"
)

// Names returns a session's identifiers. Only a production desk says PROD, so
// a production port turns away any other.
func (d *Desk) Names(subID string) fixsetup.Names {
	v, environment := &d.Venue, "TEST"
	if v.Kind == Production {
		environment = "PROD"
	}
	return fixsetup.Names{
		SenderCompID: v.SenderCompID, SenderSubID: subID,
		TargetCompID: cmp.Or(v.TargetCompID, d.Config.Rulebook.Venue), TargetSubID: cmp.Or(v.TargetSubID, environment),
	}
}

// Dialect returns how the ports depart from the usual messages.
func (v *Venue) Dialect() fixsetup.Dialect {
	added := map[int]string{}
	for key, value := range v.AddTags {
		number, _ := strconv.Atoi(key) // it was checked when the desk was read
		added[number] = value
	}
	return fixsetup.Dialect{Drop: v.DropTags, Add: added, LenderCodes: v.LenderCodes}
}

// LenderWarning says that short sales will not name a lender, if they will not.
func (v *Venue) LenderWarning(lender string) string {
	if dialect := (fixsetup.Dialect{LenderCodes: v.LenderCodes}); dialect.LenderCode(lender) != "" {
		return ""
	}
	return "the lender " + strconv.Quote(lender) + " is not four letters, so only the journal will name it, and not tag 5700; give it a code in venue.lender_codes"
}

func (l *loader) validateDialect() {
	v := &l.Venue
	for _, t := range v.DropTags {
		err := fixsetup.CheckDrop(t)
		l.require(err == nil, "venue.drop_tags", "cannot have %d: %v", t, err)
	}
	for _, key := range slices.Sorted(maps.Keys(v.AddTags)) {
		t, _ := strconv.Atoi(key)
		if err := fixsetup.CheckAdd(t, v.AddTags[key]); strconv.Itoa(t) != key {
			l.require(false, "venue.add_tags", "cannot have %q, which is not a tag's number", key)
		} else {
			l.require(err == nil, "venue.add_tags", "cannot have %d: %v", t, err)
		}
	}
	for _, lender := range slices.Sorted(maps.Keys(v.LenderCodes)) {
		l.require(fixsetup.IsLenderCode(v.LenderCodes[lender]), "venue.lender_codes", "gives %q the code %q; tag 5700 takes exactly four letters", lender, v.LenderCodes[lender])
	}
	if v.TargetCompID != "" {
		l.requireIdentifier("venue.target_comp_id", v.TargetCompID)
	}
	if v.TargetSubID != "" {
		l.requireIdentifier("venue.target_sub_id", v.TargetSubID)
	}
	l.require(v.Kind == Production || !strings.EqualFold(v.TargetSubID, "PROD"), "venue.target_sub_id", `can be PROD only where kind is "production"`)
	l.require(v.SessionEnd > v.SessionStart, "venue.session_end", "must be later than session_start")
	if v.SessionEnd < market.Clock(16, 0) {
		l.warnf("%v", l.doc.Errorf("venue.session_end", "is before the close, and nothing is quoted after it"))
	}
}

func (l *loader) validateAccount() {
	const key, longest, format = "firm.account", 16, "may have only letters, digits and colons, as Cboe's tag 1 does"
	switch account := l.Firm.Account; {
	case fixsetup.IsAccount(account):
		l.require(len(account) <= longest, key, "may have at most %d characters", longest)
	case l.Venue.Kind.IsReal() || !identifier.MatchString(account):
		l.require(false, key, format)
	default:
		l.warnf("%v", l.doc.Errorf(key, "at a real venue "+format))
	}
}

func (d *Desk) lenderWarnings() (warnings []string) {
	warned := map[string]bool{}
	for _, locate := range d.Lists.Locates() {
		if warning := d.Venue.LenderWarning(locate.Source); warning != "" && !warned[locate.Source] {
			warned[locate.Source], warnings = true, append(warnings, fmt.Sprintf("%s: %s", lists.Locates, warning))
		}
	}
	return warnings
}

package desk

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Settings is the desk file.
type Settings struct {
	Rulebook     string         `toml:"rulebook"`
	Symbols      lists.Paths    `toml:"symbols"`
	Quoting      Quoting        `toml:"quoting"`
	Limits       risk.Limits    `toml:"limits"`
	ShortSales   ShortSales     `toml:"short_sales"`
	ListSettings lists.Settings `toml:"lists"`
	SelfHalt     risk.SelfHalt  `toml:"self_halt"`
	Firm         risk.Firm      `toml:"firm"`
	MMAT         risk.MMAT      `toml:"mmat"`
	Journal      Journal        `toml:"journal"`
	Venue        Venue          `toml:"venue"`
	Feed         Feed           `toml:"feed"`
	Control      Control        `toml:"control"`
	Cluster      Cluster        `toml:"cluster"`
	Simulator    Simulator      `toml:"simulator"`
	// DropCopies are keyed by a name of the firm's choosing.
	DropCopies map[string]DropCopy `toml:"drop_copy"`
}

// Quoting is the desk's way of quoting, and the exceptions to it.
type Quoting struct {
	agent.Quoting
	Groups   map[string]Group       `toml:"group"`
	BySymbol map[string]agent.Style `toml:"symbol"`
}

// Group is a style that several symbols share.
type Group struct {
	agent.Style
	Symbols []string `toml:"symbols"`
}

// ShortSales holds the firm's Regulation SHO files and choices.
type ShortSales struct {
	lists.ShortSaleFiles
	MaxListAge        market.Duration   `toml:"max_list_age"`
	MinAvailable      market.Shares     `toml:"min_available"`
	ShortExempt       bool              `toml:"short_exempt"`
	BonaFideException bool              `toml:"bona_fide_exception"`
	BonaFide          risk.BonaFideTest `toml:"bona_fide"`
}

// options leaves out the lists.
func (s *ShortSales) options() risk.ShortSales {
	options := risk.ShortSales{MaxListAge: s.MaxListAge, ShortExempt: s.ShortExempt}
	if s.BonaFideException {
		options.BonaFide = &s.BonaFide
	}
	return options
}

// Journal says where and how the record is kept.
type Journal struct {
	Directory  string `toml:"directory"`
	Sync       bool   `toml:"sync"`
	SigningKey string `toml:"signing_key"`
}

// VenueKind says where orders go.
type VenueKind uint8

// The kinds of venue.
const (
	Simulated VenueKind = iota
	Certification
	Production
)

var venueKinds = word.List[VenueKind]{"simulator", "certification", "production"}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (k *VenueKind) UnmarshalText(text []byte) error { return venueKinds.Parse(k, text) }

func (k VenueKind) String() string { return venueKinds.Name(k) }

// IsReal reports whether orders reach an exchange.
func (k VenueKind) IsReal() bool { return k == Certification || k == Production }

// Venue says how to reach the exchange.
type Venue struct {
	Kind         VenueKind `toml:"kind"`
	SenderCompID string    `toml:"sender_comp_id"`
	// TargetCompID and TargetSubID, if set, replace the rulebook's venue, and TEST or PROD.
	TargetCompID string `toml:"target_comp_id"`
	TargetSubID  string `toml:"target_sub_id"`
	// SessionEnd is when the desk logs out, ahead of the venue's evening roll.
	SessionEnd market.TimeOfDay `toml:"session_end"`
	// SessionStart is when a real venue has started its sequence numbers afresh.
	SessionStart market.TimeOfDay `toml:"session_start"`
	Username     string           `toml:"username"`
	PasswordEnv  string           `toml:"password_env"`
	PasswordFile string           `toml:"password_file"`
	TLS          fixsetup.TLS     `toml:"tls"`
	// CancelOnDisconnect is how the venue has set up the ports. Left out, it is true.
	CancelOnDisconnect *bool `toml:"cancel_on_disconnect"`
	// These three make a [fixsetup.Dialect].
	DropTags    []int             `toml:"drop_tags"`
	AddTags     map[string]string `toml:"add_tags"`
	LenderCodes map[string]string `toml:"lender_codes"`
	// Ports are keyed by SenderSubID.
	Ports map[string]Port `toml:"ports"`
}

// KeepsOrders reports whether orders rest on when a session ends.
func (v *Venue) KeepsOrders() bool { return v.CancelOnDisconnect != nil && !*v.CancelOnDisconnect }

// Port is one order port.
type Port struct {
	Address       string `toml:"address"`
	BackupAddress string `toml:"backup_address"`
}

// IsPaper reports whether orders go to a simulator while the feed is live.
func (s *Settings) IsPaper() bool { return s.Venue.Kind == Simulated && s.Feed.Kind != SimulatorFeed }

// FeedSubID is the SenderSubID of a session with the simulator's feed.
const FeedSubID = "FEED"

// SpareFeedSubIDs are for further nodes of one desk, which find the first taken. No port can have such a name.
func SpareFeedSubIDs() []string { return []string{FeedSubID + ":2", FeedSubID + ":3"} }

// PortIDs returns the ports' SenderSubIDs, in the order in which they are numbered.
func (v *Venue) PortIDs() []string { return slices.Sorted(maps.Keys(v.Ports)) }

// SameConnections says why a running desk cannot take up another's settings, if it cannot.
func (d *Desk) SameConnections(next *Desk) error {
	same := reflect.DeepEqual(d.Venue, next.Venue) && d.Feed == next.Feed && d.Journal == next.Journal &&
		reflect.DeepEqual(d.Control, next.Control) && d.Config.Rulebook.Venue == next.Config.Rulebook.Venue
	if !maps.EqualFunc(d.DropCopies, next.DropCopies, func(a, b DropCopy) bool { return reflect.DeepEqual(a, b) }) {
		return fmt.Errorf("%s: a change to [drop_copy] takes a restart", d.Source.File)
	}
	if !reflect.DeepEqual(d.Cluster, next.Cluster) {
		return fmt.Errorf("%s: a change to [cluster] takes a restart", d.Source.File)
	}
	if !same {
		return fmt.Errorf("%s: a change to [venue], [feed], [journal] or [control] takes a restart", d.Source.File)
	}
	return nil
}

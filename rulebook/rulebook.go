// Package rulebook holds a venue's figures for the quoting obligation: the
// bands, the ticks and the trading calendar. A rulebook is a TOML file.
package rulebook

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/quotekeeper/quotekeeper/configs"
	"github.com/quotekeeper/quotekeeper/internal/base/tomlfile"
	"github.com/quotekeeper/quotekeeper/market"
)

// Rulebook is one venue's rules.
type Rulebook struct {
	Name  string `toml:"name" json:"name"`
	Venue string `toml:"venue" json:"venue"`
	// A breach that outlasts Grace is a violation, and may be fined Fine.
	Fine  market.Money    `toml:"fine" json:"fine"`
	Grace market.Duration `toml:"grace" json:"grace"`
	// Tier 1's tight band holds from TightFrom to TightUntil, both included.
	TightFrom  market.TimeOfDay `toml:"tight_from" json:"tight_from"`
	TightUntil market.TimeOfDay `toml:"tight_until" json:"tight_until"`

	MessagesPerSecond int `toml:"messages_per_second" json:"messages_per_second"`
	ReplacesPerOrder  int `toml:"replaces_per_order" json:"replaces_per_order"`

	// PegDrift is how far the market may come toward a peg before it is moved away.
	PegDrift market.Percent `toml:"peg_drift" json:"peg_drift"`
	// ExchangeQuotes turns on the proposed Rule 11.21(e) in the simulator.
	ExchangeQuotes bool `toml:"exchange_quotes" json:"exchange_quotes,omitempty"`
	// MarketWideHalt is the fall that stops every security in a generated market.
	MarketWideHalt market.Percent `toml:"market_wide_halt" json:"market_wide_halt,omitempty"`
	Pause          Pause          `toml:"pause" json:"pause,omitzero"`
	LULD           LULD           `toml:"luld" json:"luld,omitzero"`

	Closures []market.Date `toml:"closures" json:"closures,omitempty"`
	Bands    Bands         `toml:"bands" json:"bands"`
}

// Letter returns the venue's letter on the consolidated tape, or zero if it is not known.
func (r *Rulebook) Letter() market.Exchange {
	return map[string]market.Exchange{"EDGX": 'K', "EDGA": 'J', "BZX": 'Z', "BYX": 'Y'}[strings.ToUpper(r.Venue)]
}

// Band says how far from its reference a quote may be entered, and how far it
// may then rest.
type Band struct {
	DesignatedPercentage market.Percent `toml:"designated_percentage" json:"designated_percentage"`
	DefinedLimit         market.Percent `toml:"defined_limit" json:"defined_limit"`
}

// Bands are the four rows of Rule 11.21(d)(2)(D) to (G).
type Bands struct {
	Tier1Tight       Band `toml:"tier1_tight" json:"tier1_tight"`
	Tier1            Band `toml:"tier1" json:"tier1"`
	Tier2            Band `toml:"tier2" json:"tier2"`
	Tier2UnderDollar Band `toml:"tier2_under_dollar" json:"tier2_under_dollar"`
}

// Builtin returns a rulebook that ships with Quotekeeper, such as "edgx-2012".
func Builtin(name string) (*Rulebook, error) {
	text, err := configs.Files.ReadFile("rulebooks/" + name + ".toml")
	if err != nil {
		files, _ := fs.Glob(configs.Files, "rulebooks/*.toml")
		names := strings.NewReplacer("rulebooks/", "", ".toml", "").Replace(strings.Join(files, ", "))
		return nil, fmt.Errorf("no rulebook is named %q; use %s, or the path of a .toml file", name, names)
	}
	return Parse(name, text)
}

// Parse reads a rulebook. Errors name it as file.
func Parse(file string, text []byte) (*Rulebook, error) {
	var r Rulebook
	doc, err := tomlfile.Decode(file, text, &r)
	if err != nil {
		return nil, err
	}
	if err := r.validate(doc); err != nil {
		return nil, err
	}
	return &r, nil
}

func (r *Rulebook) validate(doc *tomlfile.Doc) error {
	var problems []error
	require := func(ok bool, key, want string) {
		if !ok {
			problems = append(problems, doc.Errorf(key, "%s", want))
		}
	}
	require(r.Name != "", "name", "is required")
	require(r.Venue != "", "venue", "is required")
	require(r.Fine >= 0, "fine", "must not be negative")
	require(r.TightFrom > 0 && r.TightFrom <= r.TightUntil, "tight_from", "is required, and must not be after tight_until")
	require(r.PegDrift > 0, "peg_drift", "must be above zero")
	require(r.MessagesPerSecond > 0, "messages_per_second", "must be above zero")
	require(r.ReplacesPerOrder > 0, "replaces_per_order", "must be above zero")
	for _, row := range []struct {
		key string
		Band
	}{
		{"tier1_tight", r.Bands.Tier1Tight}, {"tier1", r.Bands.Tier1},
		{"tier2", r.Bands.Tier2}, {"tier2_under_dollar", r.Bands.Tier2UnderDollar},
	} {
		require(0 < row.DesignatedPercentage && row.DesignatedPercentage < row.DefinedLimit && row.DefinedLimit < market.Whole,
			"bands."+row.key, "needs 0 < designated_percentage < defined_limit < 100")
	}
	return errors.Join(problems...)
}

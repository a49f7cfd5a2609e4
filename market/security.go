package market

import (
	"fmt"
	"regexp"
	"strings"
)

// Symbol names a security in one spelling: the root, then a dot and the CMS
// suffix if there is one, as in BRK.B, BAC.PRB and IRAB.WS.
type Symbol string

var (
	symbolForm   = regexp.MustCompile(`^[A-Z][A-Z0-9]{0,7}(\.[A-Z]?(PR[A-Z]{0,2}|WS[A-Z]?|RT|TEST)?(WI|WD|CL|CV|CT)?)?$`)
	cqsPreferred = regexp.MustCompile(`^([A-Z]+)p([A-Z]?)$`)
	suffixMarks  = strings.NewReplacer("$", ".PR", "-", ".PR", "+", ".WS", "=", ".U", "^", ".RT", "/", ".", " ", ".")
	shortSuffix  = map[string]string{"W": "WS", "R": "RT"}
)

// ParseSymbol reads the spellings that exchanges and brokers use. BRK.B,
// "BRK B" and brk/b are one security; so are BAC$B, BACpB and BAC-B.
func ParseSymbol(text string) (Symbol, error) {
	if root := strings.TrimSuffix(text, "."); root != "" && len(root) <= 8 && !strings.ContainsFunc(root, func(c rune) bool { return c < 'A' || c > 'Z' }) {
		return Symbol(root), nil // nearly all are this plain
	}
	spelled := cqsPreferred.ReplaceAllString(strings.TrimSpace(text), "$1.PR$2")
	name, suffix, _ := strings.Cut(suffixMarks.Replace(strings.ToUpper(spelled)), ".")
	if suffix = strings.ReplaceAll(suffix, ".", ""); suffix != "" {
		if long, ok := shortSuffix[suffix]; ok {
			suffix = long
		}
		name += "." + suffix
	}
	if !symbolForm.MatchString(name) {
		return "", fmt.Errorf("%q is not a ticker symbol", text)
	}
	return Symbol(name), nil
}

// Split returns the root and the suffix, which FIX sends apart.
func (s Symbol) Split() (root, suffix string) {
	root, suffix, _ = strings.Cut(string(s), ".")
	return root, suffix
}

// Tier decides a security's bands.
type Tier uint8

// Tier 1 is the S&P 500, the Russell 1000 and listed ETPs. Tier 2 is the rest.
const (
	Tier1 Tier = 1
	Tier2 Tier = 2
)

// Exchange is a market's letter on the consolidated tape. Zero means unknown.
type Exchange byte

// Is reports whether two letters name one market. Nasdaq is both Q and T.
func (e Exchange) Is(other Exchange) bool {
	return e == other || e == 'Q' && other == 'T' || e == 'T' && other == 'Q'
}

func (e Exchange) String() string {
	if e == 0 {
		return ""
	}
	return string(rune(e))
}

// MarshalText implements [encoding.TextMarshaler].
func (e Exchange) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText takes any one letter or digit, since new markets keep opening.
func (e *Exchange) UnmarshalText(text []byte) error {
	switch {
	case len(text) == 0:
		*e = 0
	case len(text) == 1 && conditionBit(text[0]) != 0:
		*e = Exchange(upper(text[0]))
	default:
		return fmt.Errorf("exchange %q is not one SIP letter, such as N or Q", string(text))
	}
	return nil
}

// Security is what the rules need to know of a symbol.
type Security struct {
	Symbol   Symbol   `json:"symbol"`
	Tier     Tier     `json:"tier"`
	Listing  Exchange `json:"listing"`
	RoundLot Shares   `json:"round_lot"`
	// Tick is the increment at $1 and above. Zero means a cent.
	Tick Price `json:"tick,omitempty"`
	// AverageVolume is shares a day. Zero means unknown.
	AverageVolume Shares `json:"average_volume,omitempty"`
}

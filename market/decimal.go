package market

import (
	"fmt"
	"strconv"
)

const (
	dollarPlaces  = 6
	percentPlaces = 2
	maxPercent    = 1000 * Point
)

// ParsePrice reads a plain decimal such as 12.34 or .0322.
func ParsePrice[T string | []byte](text T) (Price, error) {
	n, problem := parseFixed(text, dollarPlaces, int64(MaxPrice))
	if problem == "" && n < 0 {
		problem = "is negative"
	}
	if problem != "" {
		return 0, fmt.Errorf("price %q %s", string(text), problem)
	}
	return Price(n), nil
}

// ParseShares reads a whole number of shares, which may be negative.
func ParseShares[T string | []byte](text T) (Shares, error) {
	n, problem := parseFixed(text, 0, int64(MaxShares))
	if problem != "" {
		return 0, fmt.Errorf("quantity %q %s", string(text), problem)
	}
	return Shares(n), nil
}

// parseFixed returns text times 10^places, or what is wrong with it.
func parseFixed[T string | []byte](text T, places int, bound int64) (n int64, problem string) {
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		text = text[1:]
	}
	digits, point := 0, false
	for i := range len(text) {
		c := text[i]
		switch {
		case c == '.' && !point:
			point = true
			continue
		case c < '0' || c > '9':
			return 0, "is not a plain number"
		case point && places == 0:
			if c != '0' {
				return 0, "has too many decimal places"
			}
		default:
			if n = n*10 + int64(c-'0'); n > bound {
				return 0, "is too large"
			}
			if point {
				places--
			}
		}
		digits++
	}
	if digits == 0 {
		return 0, "is not a plain number"
	}
	for ; places > 0; places-- {
		if n *= 10; n > bound {
			return 0, "is too large"
		}
	}
	if negative {
		n = -n
	}
	return n, ""
}

// appendFixed writes n/unit with at least keep decimal places.
func appendFixed(b []byte, n int64, unit uint64, keep int) []byte {
	if n < 0 {
		b = append(b, '-')
	}
	size := magnitude(n)
	b = strconv.AppendUint(b, size/unit, 10)
	rest := size % unit
	if rest != 0 || keep > 0 {
		b = append(b, '.')
	}
	for ; rest != 0 || keep > 0; keep-- {
		rest *= 10
		b = append(b, byte('0'+rest/unit))
		rest %= unit
	}
	return b
}

// Append writes p to b with two decimal places, or as many as it needs.
func (p Price) Append(b []byte) []byte { return appendFixed(b, int64(p), uint64(Dollar), 2) }

func (p Price) String() string { return string(p.Append(nil)) }

// MarshalText implements [encoding.TextMarshaler].
func (p Price) MarshalText() ([]byte, error) { return p.Append(nil), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (p *Price) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePrice(text)
	return err
}

// Append writes m to b with two decimal places, or as many as it needs.
func (m Money) Append(b []byte) []byte { return Price(m).Append(b) }

func (m Money) String() string { return string(m.Append(nil)) }

// MarshalText implements [encoding.TextMarshaler].
func (m Money) MarshalText() ([]byte, error) { return m.Append(nil), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (m *Money) UnmarshalText(text []byte) error {
	// Sums of saturated values may pass MaxMoney, and must still read back.
	n, problem := parseFixed(text, dollarPlaces, 9*int64(MaxMoney))
	if problem != "" {
		return fmt.Errorf("amount %q %s; write it as 250000 or \"250000.50\"", text, problem)
	}
	*m = Money(n)
	return nil
}

// Append writes p to b in points, with no percent sign.
func (p Percent) Append(b []byte) []byte { return appendFixed(b, int64(p), uint64(Point), 0) }

func (p Percent) String() string { return string(p.Append(nil)) + "%" }

// MarshalText implements [encoding.TextMarshaler].
func (p Percent) MarshalText() ([]byte, error) { return p.Append(nil), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (p *Percent) UnmarshalText(text []byte) error {
	n, problem := parseFixed(text, percentPlaces, int64(maxPercent))
	if problem != "" {
		return fmt.Errorf("percentage %q %s; write it in points, such as 8 or 9.5", text, problem)
	}
	*p = Percent(n)
	return nil
}

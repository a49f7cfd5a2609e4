package market

import "fmt"

// Conditions is the set of SIP sale-condition letters on a trade. The empty
// set is a regular sale.
type Conditions uint64

const conditionLetters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"

var (
	neverLastSale = conditionsOf("CHIMNQRTUVW7")
	onlyAsFirst   = conditionsOf("GPZ4")
	averagePrice  = conditionsOf("B") // on tapes A and B; on Nasdaq's it is a bunched trade
	notRegularWay = conditionsOf("CNR")
)

// ParseConditions reads letters such as "@F I". Spaces and @ mean nothing.
func ParseConditions[T string | []byte](text T) (Conditions, error) {
	var set Conditions
	for i := range len(text) {
		bit := conditionBit(text[i])
		if bit == 0 && text[i] != ' ' && text[i] != '@' {
			return 0, fmt.Errorf("condition %q is not made of SIP letters", string(text))
		}
		set |= bit
	}
	return set, nil
}

// SetsLastSale reports whether such a trade can ever become the last reported
// sale. [Conditions.SetsLastSaleIn] says whether it does.
func (c Conditions) SetsLastSale() bool { return c&neverLastSale == 0 }

// SetsLastSaleIn applies the SIP's rules to a trade in a security with that
// listing market. First says that the day has had no last sale yet.
func (c Conditions) SetsLastSaleIn(listing Exchange, first bool) bool {
	return c.SetsLastSale() && (first || c&onlyAsFirst == 0) && (c&averagePrice == 0 || listing.Is('Q'))
}

// RegularWay reports whether such a trade settles in the ordinary way.
func (c Conditions) RegularWay() bool { return c&notRegularWay == 0 }

func (c Conditions) String() string {
	var letters []byte
	for i := 0; c>>i != 0 && i < len(conditionLetters); i++ {
		if c>>i&1 != 0 {
			letters = append(letters, conditionLetters[i])
		}
	}
	return string(letters)
}

func conditionsOf(letters string) (set Conditions) {
	for i := range len(letters) {
		set |= conditionBit(letters[i])
	}
	return set
}

func conditionBit(c byte) Conditions {
	switch c = upper(c); {
	case c >= '0' && c <= '9':
		return 1 << (c - '0')
	case c >= 'A' && c <= 'Z':
		return 1 << (c - 'A' + 10)
	}
	return 0
}

func upper(c byte) byte {
	if c >= 'a' && c <= 'z' {
		return c - 'a' + 'A'
	}
	return c
}

package gateway

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/market"
)

const (
	kindResendRequest                = "2"
	kindNew, kindReplace, kindCancel = "D", "G", "F"

	// standardKinds are the message types of FIX 4.2. One that starts with U is private.
	standardKinds = "0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm"
	// FIX 4.2 ends at lastStandardTag, and leaves those from firstPrivateTag to the two parties.
	lastStandardTag, firstPrivateTag = 446, 5000
)

// Cboe's own tags.
const (
	tagLocateBroker     quickfix.Tag = 5700
	tagPreventMatch     quickfix.Tag = 7928
	tagRoutingInst      quickfix.Tag = 9303
	tagDisplayIndicator quickfix.Tag = 9479
	tagWorkingPrice     quickfix.Tag = 9690
	tagAttributedQuote  quickfix.Tag = 9732
)

var (
	sides      = map[string]market.Side{"1": market.Buy, "2": market.Sell, "5": market.SellShort, "6": market.SellShortExempt}
	orderTypes = map[string]market.OrderType{"1": market.AtMarket, "2": market.Limit, "P": market.Peg}
)

type tags = []quickfix.Tag

var (
	headerTags  = tags{8, 9, 35, 34, 49, 50, 52, 56, 57, 43, 97, 122, 115, 116, 128, 129, 142, 143, 144, 145, 90, 91, 212, 213, 347, 369, 370}
	trailerTags = tags{10, 89, 93}

	// What FIX 4.2 allows in every request, and in one that states an order's terms.
	// Its repeating groups, for allocations and trading sessions, are not taken.
	requestTags = tags{
		11, 55, 65, 54, 38, 60, 1, 22, 48, 58, 76, 106, 107, 109, 152, 167, 200, 201, 202, 205, 206, 207, 223, 231, 348, 349, 350, 351, 354, 355, 376, 377,
	}
	termTags = tags{21, 40, 44, 47, 59, 18, 114, 12, 13, 15, 63, 64, 77, 99, 100, 110, 111, 120, 121, 126, 168, 192, 193, 203, 204, 210, 211, 388, 389, 427, 432, 439, 440}
)

// layout is a request's fields. Neither 21 nor 47 is required, since FIX and Cboe each ask for only one.
type layout struct {
	action            market.Action
	required, allowed tags
}

var layouts = map[string]layout{
	kindNew:     {market.New, tags{11, 55, 54, 38, 40, 60}, slices.Concat(requestTags, termTags, tags{23, 81, 117, 140})},
	kindReplace: {market.Replace, tags{11, 41, 38, 44, 60}, slices.Concat(requestTags, termTags, tags{37, 41, 66})},
	kindCancel:  {market.Cancel, tags{11, 41, 60}, slices.Concat(requestTags, tags{37, 41, 66})},
}

// rule is what a field may hold. A value not of its FIX type has the wrong
// format, and one of its type that the venue does not take is incorrect.
type rule struct {
	isOfType, isTaken func([]byte) bool
	want              string
}

var rules = map[quickfix.Tag]rule{
	tag.ClOrdID:         {isString, isOrderID, `at most 20 characters, ASCII 33 to 126 without , ; | @ "`},
	tag.Account:         {isString, matches(`[0-9A-Za-z:]+`), "letters, digits and colons"},
	tag.Side:            {isChar, keyOf(sides), "1, 2, 5 or 6"},
	tag.OrdType:         {isChar, keyOf(orderTypes), "1, 2 or P"},
	tag.OrderQty:        {isDecimal, isShares, "a whole number of shares"},
	tag.Price:           {isDecimal, isPrice, "a price of at most six places"},
	tag.HandlInst:       {isChar, oneOf("123"), "1, 2 or 3"},
	tag.Rule80A:         {isChar, oneOf("APR"), "A, P or R"},
	tag.TimeInForce:     {isChar, oneOf("0123456R"), "0 to 6, or R"},
	tag.LocateReqd:      {oneOf("YN"), oneOf("N"), "N"},
	tag.TransactTime:    {isStamp, isString, "a UTC timestamp"},
	tag.SendingTime:     {isStamp, isString, "a UTC timestamp"},
	tagLocateBroker:     {isString, matches(`[A-Za-z]{4}`), "four letters"},
	tagPreventMatch:     {isString, matches(`[A-Za-z][0-9A-Za-z]{0,2}`), "a mode, and optionally a level and a group"},
	tagAttributedQuote:  {isChar, oneOf("YNRC"), "Y, N, R or C"},
	tagDisplayIndicator: {isChar, isString, "one character"},
	tagNoLastSale:       {oneOf("YN"), isString, "Y or N"},
}

var isDecimal = matches(`-?([0-9]+\.?[0-9]*|\.[0-9]+)`)

func isString([]byte) bool     { return true }
func isChar(value []byte) bool { return len(value) == 1 }

func isStamp(value []byte) bool {
	_, err := time.Parse("20060102-15:04:05", string(value))
	return err == nil
}

func isPrice(value []byte) bool {
	_, err := market.ParsePrice(value)
	return err == nil
}

func isShares(value []byte) bool {
	n, err := market.ParseShares(value)
	return err == nil && n >= 0
}

func isOrderID(value []byte) bool {
	const maxLength = 20
	forbidden := func(c rune) bool { return c < '!' || c > '~' || strings.ContainsRune(`,;|@"`, c) }
	return len(value) <= maxLength && !bytes.ContainsFunc(value, forbidden)
}

func matches(pattern string) func([]byte) bool {
	return regexp.MustCompile("^(" + pattern + ")$").Match
}

func oneOf(letters string) func([]byte) bool {
	return func(value []byte) bool { return isChar(value) && strings.IndexByte(letters, value[0]) >= 0 }
}

func keyOf[V comparable](codes map[string]V) func([]byte) bool {
	return func(value []byte) bool {
		_, ok := codes[string(value)]
		return ok
	}
}

// codeOf returns the code for a value, or nothing if it has none.
func codeOf[V comparable](codes map[string]V, value V) string {
	for code, v := range codes {
		if v == value {
			return code
		}
	}
	return ""
}

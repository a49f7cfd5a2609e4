package market

import "github.com/quotekeeper/quotekeeper/internal/base/word"

// Side is an order's direction and, for a sale, its Regulation SHO marking.
type Side uint8

// The sides of an order. Sell is a long sale.
const (
	Buy Side = iota + 1
	Sell
	SellShort
	SellShortExempt
)

var sides = word.List[Side]{"", "buy", "sell", "sell_short", "sell_short_exempt"}

// IsShort reports whether s is a short sale, exempt or not.
func (s Side) IsShort() bool { return s == SellShort || s == SellShortExempt }

// SameWay reports whether both are buys or both are sales.
func (s Side) SameWay(other Side) bool { return (s == Buy) == (other == Buy) }

// Opposite returns Sell for a buy, and Buy for any sale.
func (s Side) Opposite() Side {
	if s == Buy {
		return Sell
	}
	return Buy
}

// Signed returns what trading n shares on this side adds to a position.
func (s Side) Signed(n Shares) Shares {
	if s == Buy {
		return n
	}
	return -n
}

func (s Side) String() string { return sides.Name(s) }

// MarshalText implements [encoding.TextMarshaler].
func (s Side) MarshalText() ([]byte, error) { return sides.Text(s) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Side) UnmarshalText(text []byte) error { return sides.Parse(s, text) }

// OrderType says who prices an order.
type OrderType uint8

// The types of order.
const (
	Limit    OrderType = iota + 1
	Peg                // priced by the exchange, up to the order's limit
	AtMarket           // a market order; the gate never approves one
)

var orderTypes = word.List[OrderType]{"", "limit", "peg", "market"}

func (t OrderType) String() string { return orderTypes.Name(t) }

// MarshalText implements [encoding.TextMarshaler].
func (t OrderType) MarshalText() ([]byte, error) { return orderTypes.Text(t) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *OrderType) UnmarshalText(text []byte) error { return orderTypes.Parse(t, text) }

// Action is what an [Order] asks of the venue.
type Action uint8

// The actions.
const (
	New Action = iota + 1
	Replace
	Cancel
)

var actions = word.List[Action]{"", "new", "replace", "cancel"}

func (a Action) String() string { return actions.Name(a) }

// MarshalText implements [encoding.TextMarshaler].
func (a Action) MarshalText() ([]byte, error) { return actions.Text(a) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (a *Action) UnmarshalText(text []byte) error { return actions.Parse(a, text) }

// ClientOrderID names one request. Each replace and cancel has its own.
type ClientOrderID string

// Order is a request to the venue.
type Order struct {
	ID ClientOrderID `json:"client_order_id"`
	// OrigID is the order that a replace or a cancel acts on.
	OrigID ClientOrderID `json:"orig_client_order_id,omitempty"`
	Action Action        `json:"action"`
	Symbol Symbol        `json:"symbol"`
	Side   Side          `json:"side"`
	Type   OrderType     `json:"type"`
	// Price is a peg's limit.
	Price Price `json:"price"`
	// Quantity includes the shares already filled, as FIX's OrderQty does.
	Quantity Shares `json:"quantity"`
	Account  string `json:"account,omitempty"`
}

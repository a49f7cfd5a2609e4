package market

import "github.com/quotekeeper/quotekeeper/internal/base/word"

// ReportKind says what the venue did.
type ReportKind uint8

// The kinds of report.
const (
	Accepted ReportKind = iota + 1
	Replaced
	Repriced // any restatement; it may be an order's last report, so read Leaves
	Filled   // in whole or in part
	Canceled
	Expired
	Rejected       // a new order was refused
	CancelRejected // a cancel or a replace was refused; the order is as it was
	Busted         // the fill RefExecID never happened
	Corrected      // the fill RefExecID is now LastShares at LastPrice
	Unreadable     // the message made no sense; Text holds it
	Stated         // nothing was done, but the order's state is given: a status answer, or word that a request is pending
	Skipped        // the venue passed over messages that it will not resend; it names no order
)

var reportKinds = word.List[ReportKind]{
	"", "accepted", "replaced", "repriced", "filled", "canceled", "expired", "rejected", "cancel_rejected", "busted", "corrected",
	"unreadable", "stated", "skipped",
}

func (k ReportKind) String() string { return reportKinds.Name(k) }

// MarshalText implements [encoding.TextMarshaler].
func (k ReportKind) MarshalText() ([]byte, error) { return reportKinds.Text(k) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (k *ReportKind) UnmarshalText(text []byte) error { return reportKinds.Parse(k, text) }

// Reason is why the venue rejected or cancelled an order.
type Reason uint8

// The reasons that Quotekeeper tells apart. Zero is none, or any other.
const (
	ReasonDuplicate Reason = iota + 1
	ReasonHalted
	ReasonTooLate
	ReasonRate
	ReasonLockOrCross
	ReasonUnknownOrder
	ReasonShortSalePrice
	ReasonWouldTake
	ReasonLULD
	ReasonMarketAccess
	ReasonAlreadyPending
	ReasonReplaying // the port is still resending what was missed
)

var reasons = word.List[Reason]{
	"", "duplicate", "halted", "too_late", "rate", "lock_or_cross", "unknown_order",
	"short_sale_price", "would_take", "luld", "market_access", "already_pending", "replaying",
}

func (r Reason) String() string { return reasons.Name(r) }

// MarshalText implements [encoding.TextMarshaler].
func (r Reason) MarshalText() ([]byte, error) { return reasons.Text(r) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Reason) UnmarshalText(text []byte) error { return reasons.Parse(r, text) }

// OrderStatus is the state in which the venue says that an order now is.
type OrderStatus uint8

// The states. Zero is not stated.
const (
	StatusOpen     OrderStatus = iota + 1 // in whole or in part, with or without a request pending
	StatusFilled                          // nothing is left, because it traded
	StatusCanceled                        // or expired
	StatusRejected                        // or, in a cancel reject, not known
)

var orderStatuses = word.List[OrderStatus]{"", "open", "filled", "canceled", "rejected"}

func (s OrderStatus) String() string { return orderStatuses.Name(s) }

// MarshalText implements [encoding.TextMarshaler].
func (s OrderStatus) MarshalText() ([]byte, error) { return orderStatuses.Text(s) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *OrderStatus) UnmarshalText(text []byte) error { return orderStatuses.Parse(s, text) }

// ExecID names one report, within its day and its port. A fill delivered twice has the same one.
type ExecID string

// Report is the venue's word on an order.
type Report struct {
	Time Time       `json:"venue_time,omitempty"`
	Kind ReportKind `json:"event"`
	// ID is the request answered, or else the order's latest id.
	ID     ClientOrderID `json:"client_order_id"`
	OrigID ClientOrderID `json:"orig_client_order_id,omitempty"`
	// OrderID is the venue's name for the order. It lasts through replaces.
	OrderID   string    `json:"order_id,omitempty"`
	ExecID    ExecID    `json:"exec_id,omitempty"`
	RefExecID ExecID    `json:"ref_exec_id,omitempty"`
	Symbol    Symbol    `json:"symbol,omitempty"`
	Side      Side      `json:"side,omitempty"`
	Type      OrderType `json:"type,omitempty"`
	// Price is the displayed price: zero for a peg not yet priced.
	Price      Price  `json:"price,omitempty"`
	Quantity   Shares `json:"quantity,omitempty"`
	Leaves     Shares `json:"leaves"`
	LastPrice  Price  `json:"last_price,omitempty"`
	LastShares Shares `json:"last_quantity,omitempty"`
	Reason     Reason `json:"reason,omitempty"`
	// Text is the venue's own wording. Treat it as untrusted.
	Text string `json:"text,omitempty"`

	// Status, Cumulative and Leaves are the venue's word on its own book, which the
	// ledger is held against. A figure counts only if the venue stated it.
	Status        OrderStatus `json:"status,omitempty"`
	Cumulative    Shares      `json:"cumulative,omitempty"`
	HasCumulative bool        `json:"has_cumulative,omitempty"`
	HasLeaves     bool        `json:"has_leaves,omitempty"`
	// TradeDate is the day of the fill that a bust or a correction amends, if the venue says.
	TradeDate Date `json:"trade_date,omitempty"`
	// VenueSymbol is the venue's own spelling, where that is no symbol or not the order's.
	VenueSymbol string `json:"venue_symbol,omitempty"`
	// SecondaryOrderID is the exchange's id for the order, where a broker has given OrderID.
	SecondaryOrderID string `json:"secondary_order_id,omitempty"`
	// OtherAccount marks a drop copy's amendment in an account that is not followed. It takes a known fill off the books, and otherwise changes nothing.
	OtherAccount bool `json:"-"`
	// Port is the number of the order port that the report came on.
	Port int `json:"port,omitempty"`
	// Source names the drop copy that it came on instead, and Account the account that it is for.
	Source  string `json:"source,omitempty"`
	Account string `json:"account,omitempty"`
}

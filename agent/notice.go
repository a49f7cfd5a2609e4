package agent

import (
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// NoticeKind says what a [Notice] tells.
type NoticeKind uint8

// The kinds of notice.
const (
	BreachStart NoticeKind = iota + 1
	BreachCause            // why an open breach cannot be mended
	BreachEnd
	FeedLost
	FeedLive
	OrderUnknown // an order could not be cancelled, and stays in exposure
	NearLimit
	SelfHalted
	PriceTest // Rule 201's restriction has changed
	FallbackOn
	FallbackOff
	Sample      // the market now and then, for charts
	Discrepancy // the venue has contradicted the ledger
	DoubtStart  // a position is in doubt, or with no symbol, all are
	DoubtEnd
	UnwindStart
	UnwindEnd
	NoData        // a registered symbol has had no quote and no trade, a minute into its day
	DataArrived   // and now it has
	SelfHaltEnded // a cause of a self-halt has ended by itself
)

var noticeKinds = word.List[NoticeKind]{
	"", "breach_start", "breach_cause", "breach_end", "feed_lost", "feed_live", "order_unknown", "near_limit", "self_halt", "price_test",
	"fallback_on", "fallback_off", "sample", "discrepancy", "doubt_start", "doubt_end", "unwind_start", "unwind_end",
	"no_data", "data_arrived", "self_halt_end",
}

func (k NoticeKind) String() string { return noticeKinds.Name(k) }

// MarshalText implements [encoding.TextMarshaler].
func (k NoticeKind) MarshalText() ([]byte, error) { return noticeKinds.Text(k) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (k *NoticeKind) UnmarshalText(text []byte) error { return noticeKinds.Parse(k, text) }

// Notice is something other than a verdict that belongs on the record.
type Notice struct {
	Kind NoticeKind `json:"event"`
	// Symbol is empty for the desk as a whole.
	Symbol market.Symbol `json:"symbol,omitempty"`
	Side   market.Side   `json:"side,omitempty"`
	// Since is when a breach began.
	Since       market.Time      `json:"since,omitempty"`
	What        string           `json:"what,omitempty"`
	Cause       string           `json:"cause,omitempty"`
	Restriction risk.Restriction `json:"restriction,omitzero"`
	// Causes has the one that a self-halt or a fallback starts or ends for, or all of a doubt's or a breach's.
	Causes risk.Causes `json:"causes,omitempty"`
	// Bid and Ask are a sample's references.
	Bid    market.Price `json:"bid,omitempty"`
	Ask    market.Price `json:"ask,omitempty"`
	Halted bool         `json:"halted,omitempty"`
}

var alertNotices = map[risk.AlertKind]NoticeKind{
	risk.NearLimit: NearLimit, risk.SelfHalted: SelfHalted, risk.PriceTest: PriceTest, risk.Discrepancy: Discrepancy,
	risk.Doubted: DoubtStart, risk.Settled: DoubtEnd, risk.SelfHaltEnded: SelfHaltEnded,
}

// passAlerts puts the gate's alerts on the record, and acts on a self-halt or a doubt.
func (a *Agent) passAlerts() {
	review := false
	for _, alert := range a.gate.Alerts() {
		kind := alertNotices[alert.Kind]
		a.out.Noticed(Notice{Kind: kind, Symbol: alert.Symbol, What: alert.Text, Restriction: alert.Restriction, Causes: alert.Causes})
		review = review || kind == SelfHalted || kind == SelfHaltEnded
		if s := a.security(alert.Symbol); s != nil && kind == DoubtStart {
			s.recheck()
			a.touchBoth(s)
		}
	}
	if review {
		a.Review()
	}
}

// Why is the agent's reason for a request, in plain words.
type Why string

const (
	whyNoBid      Why = "no bid displayed"
	whyNoOffer    Why = "no offer displayed"
	whyOddLot     Why = "what is left is under a round lot"
	whyOutside    Why = "it arrived outside the Designated Percentage"
	whyNearLimit  Why = "the market moved away, toward the Defined Limit"
	whyTighten    Why = "the tight band is about to start"
	whyDrift      Why = "the market is closer than intended"
	whyAdopted    Why = "adopted outside the Designated Percentage"
	whyRemark     Why = "the position no longer covers a long sale"
	whyLong       Why = "the position now covers it, so it is a long sale"
	whyUnwind     Why = "the position is being unwound"
	whyResize     Why = "the settings ask for another size"
	whyRecheck    Why = "it no longer meets a check"
	whyReplaceCap Why = "the resting order has used up its replaces"
	whyWithheld   Why = "the venue has cut the resting order down"
	whySuperseded Why = "another order has taken its place"
	whyNoRoom     Why = "the limits leave no room for it beside its successor"
	whyUnknown    Why = "its fate is unknown"
	whyNear       Why = "it is too far from its place near the market"
	whyBlind      Why = "a near quote cannot rest without market data"
	whyFallback   Why = "a peg takes over"
	whyStanding   Why = "a peg stands beside the quote"
	whyReturn     Why = "the agent takes over from the peg"
	whyPegLimit   Why = "the market has moved, and the peg's limit follows it"
	whyBound      Why = "the price has jumped on the word of one message"
	whyUntested   Why = "no price has been seen since the close, or a halt"
	whyHalt       Why = "its price is from before the halt"
	whyProbe      Why = "only the venue can say whether the halt is over"
	whyWithdrawn  Why = "quoting has stopped"
)

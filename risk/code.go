package risk

import (
	"iter"
	"math/bits"
	"strings"
)

// Code names one check. Its String is the stable reason code; its number is not stable.
type Code uint8

// The checks, in the order in which they run.
const (
	Malformed Code = iota
	Stopped
	FirmUnregistered
	NetCapital
	MMATUnregistered
	Account
	Unregistered
	UTPDerivative
	Restricted
	OutsideHours
	Halted
	MarketData
	OrderShares
	OrderNotional
	OrderVolume
	CollarPassive
	CollarThrough
	CollarLastSale
	Tick
	Lot
	Duplicate
	Repeats
	PortRate
	SymbolRate
	LockOrCross
	SelfTrade
	LULD
	Position
	GrossNotional
	NetNotional
	DailyLoss
	Capital
	Marking
	ShortSalePrice
	ShortExempt
	Locate
	Threshold
	PreBorrow
	Unconfirmed
	numCodes
)

const (
	ruleFinancial  = "15c3-5(c)(1)(i)"
	ruleErroneous  = "15c3-5(c)(1)(ii)"
	ruleRegulatory = "15c3-5(c)(2)(i)"
)

var checks = [numCodes]struct {
	name, rule, about string
	unit              unit
	run               func(*terms, *Facts) finding
}{
	Malformed:        {"malformed", ruleErroneous, "the request is incomplete, or replaces no idle order", truth, checkWellFormed},
	Stopped:          {"stopped", "15c3-5(d)", "the desk or the symbol is killed or self-halted", truth, checkNotStopped},
	FirmUnregistered: {"firm_unregistered", "11.18", "the firm is not a registered Market Maker with a clearing arrangement", truth, checkFirmRegistered},
	NetCapital:       {"net_capital", "11.18", "net capital less the day's loss, against the minimum", dollars, checkNetCapital},
	MMATUnregistered: {"mmat_unregistered", "11.19", "the trader is not a registered, qualified MMAT", truth, checkMMATRegistered},
	Account:          {"account", "15c3-5(c)(2)(iii)", "the account is not the firm's own and authorized", truth, checkAccount},
	Unregistered:     {"security_unregistered", "11.20", "the firm is not registered in the security today", truth, checkSecurityRegistered},
	UTPDerivative:    {"utp_derivative", "14.1(c)(5)", "the firm makes markets in the reference assets, or has not reported its accounts", truth, checkUTPDerivative},
	Restricted:       {"restricted", "15c3-5(c)(2)(ii)", "the security is on the restricted list", truth, checkNotRestricted},
	OutsideHours:     {"outside_hours", ruleRegulatory, "the venue is not taking orders", truth, checkHours},
	Halted:           {"halted", ruleRegulatory, "trading in the security is halted", truth, checkNotHalted},
	MarketData:       {"market_data", ruleErroneous, "market data is missing or stale", truth, checkMarketData},
	OrderShares:      {"order_shares", ruleErroneous, "shares in the order", count, checkOrderShares},
	OrderNotional:    {"order_notional", ruleErroneous, "value of the order", dollars, checkOrderNotional},
	OrderVolume:      {"order_volume", ruleErroneous, "shares in the order, against its share of average volume", count, checkOrderVolume},
	CollarPassive:    {"collar_passive", ruleErroneous, "distance behind the market", percent, checkCollarPassive},
	CollarThrough:    {"collar_through", ruleErroneous, "distance through the market", percent, checkCollarThrough},
	CollarLastSale:   {"collar_last_sale", ruleErroneous, "distance through the last sale", percent, checkCollarLastSale},
	Tick:             {"tick", ruleRegulatory, "price, against its increment", dollars, checkTick},
	Lot:              {"lot", ruleErroneous, "shares, against the round lot", count, checkLot},
	Duplicate:        {"duplicate", ruleErroneous, "the same order is already open", truth, checkDuplicate},
	Repeats:          {"repeats", ruleErroneous, "times that the same order has been sent in a second", count, checkRepeats},
	PortRate:         {"port_rate", ruleErroneous, "messages on the port in the last second", count, checkPortRate},
	SymbolRate:       {"symbol_rate", ruleErroneous, "messages in the symbol in the last second", count, checkSymbolRate},
	LockOrCross:      {"lock_or_cross", ruleRegulatory, "price, against the opposite quote", dollars, checkLockOrCross},
	SelfTrade:        {"self_trade", ruleRegulatory, "price, against the firm's own opposite order", dollars, checkSelfTrade},
	LULD:             {"luld", ruleRegulatory, "price, against the LULD band", dollars, checkLULD},
	Position:         {"position", ruleFinancial, "position if every order on this side filled", count, checkPosition},
	GrossNotional:    {"gross_notional", ruleFinancial, "positions and open orders, all symbols", dollars, checkGross},
	NetNotional:      {"net_notional", ruleFinancial, "net value if every order on this side filled, all symbols", dollars, checkNet},
	DailyLoss:        {"daily_loss", ruleFinancial, "the day's loss, realized and marked", dollars, checkDailyLoss},
	Capital:          {"capital", ruleFinancial, "haircut on gross exposure, against capital above the minimum", dollars, checkCapital},
	Marking:          {"marking", "SHO 200(g)", "shares sold, against shares held and not otherwise offered", count, checkMarking},
	ShortSalePrice:   {"short_sale_price", "SHO 201(b)", "price, against the national best bid", dollars, checkPriceTest},
	ShortExempt:      {"short_exempt", "SHO 201(c)", "the sale is marked exempt without grounds", truth, checkShortExempt},
	Locate:           {"locate", "SHO 203(b)(1)", "shares sold short, against shares that can be borrowed", count, checkLocate},
	Threshold:        {"threshold", "SHO 203(b)(1)", "shares sold short in a threshold security, against shares located", count, checkThreshold},
	PreBorrow:        {"pre_borrow", "SHO 204(b)", "shares sold short after a missed close-out, against shares borrowed", count, checkPreBorrow},
	Unconfirmed:      {"unconfirmed", ruleErroneous, "price, against the furthest allowed while the market has jumped on one message", dollars, checkUnconfirmed},
}

// resting are the checks that an order must go on meeting while it rests.
var resting = SetOf(
	Stopped, FirmUnregistered, NetCapital, MMATUnregistered, Account, Unregistered, UTPDerivative, Restricted,
	OrderShares, OrderNotional, OrderVolume, Position, GrossNotional, NetNotional, DailyLoss, Capital,
	Marking, ShortExempt, Locate, Threshold, PreBorrow, Unconfirmed,
)

func (c Code) String() string { return checks[c].name }

// Rule cites the clause that the check serves.
func (c Code) Rule() string { return checks[c].rule }

// About says in plain words what the check's value is.
func (c Code) About() string { return checks[c].about }

// Measures reports whether the check holds a number against a limit, rather than a yes or no.
func (c Code) Measures() bool { return checks[c].unit != truth }

func (c Code) set() Codes { return 1 << c }

// Codes is a set of checks.
type Codes uint64

// Every holds all the checks.
const Every Codes = 1<<numCodes - 1

// SetOf returns the set of the given codes.
func SetOf(codes ...Code) (set Codes) {
	for _, code := range codes {
		set |= code.set()
	}
	return set
}

// Has reports whether the set holds any of the codes.
func (s Codes) Has(codes ...Code) bool { return s&SetOf(codes...) != 0 }

// All yields the codes in order.
func (s Codes) All() iter.Seq[Code] {
	return func(yield func(Code) bool) {
		for rest := s; rest != 0; rest &= rest - 1 {
			if !yield(Code(bits.TrailingZeros64(uint64(rest)))) {
				return
			}
		}
	}
}

// String joins the reason codes with spaces.
func (s Codes) String() string {
	var names []string
	for code := range s.All() {
		names = append(names, code.String())
	}
	return strings.Join(names, " ")
}

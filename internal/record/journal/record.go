// Package journal is the desk's only durable state: hash-chained JSON Lines
// that serve recovery and audit alike. docs/journal.md describes the format.
package journal

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Format is the version of the journal's layout that this program writes.
const Format = 3

// Kind names a record, and the one field of it that is set.
type Kind string

// The kinds of record.
const (
	KindHeader     Kind = "header"
	KindCheckpoint Kind = "checkpoint"
	KindStart      Kind = "start"
	KindConfig     Kind = "config"
	KindCheck      Kind = "check"
	KindReport     Kind = "report"
	KindNotice     Kind = "notice"
	KindPort       Kind = "port"
	KindControl    Kind = "control"
	KindPosition   Kind = "position"
	KindFile       Kind = "file"
	KindSeal       Kind = "seal"
)

// Record is one line.
type Record struct {
	Seq  uint64      `json:"seq"`
	Time market.Time `json:"time"`
	Kind Kind        `json:"kind"`

	Header     *Header        `json:"header,omitempty"`
	Checkpoint *Checkpoint    `json:"checkpoint,omitempty"`
	Start      *Start         `json:"start,omitempty"`
	Config     *Config        `json:"config,omitempty"`
	Check      *Check         `json:"check,omitempty"`
	Report     *Report        `json:"report,omitempty"`
	Notice     *agent.Notice  `json:"notice,omitempty"`
	Port       *Port          `json:"port,omitempty"`
	Control    *Control       `json:"control,omitempty"`
	Position   *Position      `json:"position,omitempty"`
	File       *PositionsFile `json:"file,omitempty"`
	Seal       *Seal          `json:"seal,omitempty"`
}

// Header starts each file.
type Header struct {
	Format int `json:"format"`
	// Edition is that of the gate which wrote the whole file. Format 1 names none, and had only the first.
	Edition risk.Edition `json:"edition,omitempty"`
	// Previous is the hash of the last record in the file before, if there is one.
	Previous string `json:"previous"`
}

// Checkpoint follows each header, so that recovery need replay only one file.
type Checkpoint struct {
	Day
	// Venue is the kind of venue that the whole journal is of.
	Venue string `json:"venue,omitempty"`
	// Run counts the starts and new days in this journal.
	Run    int        `json:"run"`
	Ledger risk.State `json:"ledger"`
	// Opening is the positions that the day began with.
	Opening map[market.Symbol]market.Shares `json:"opening,omitempty"`
	Ports   []Sequence                      `json:"ports"`
	Drops   map[string]Sequence             `json:"drops,omitempty"`
	// Since is the day that the positions were carried from. Corporate actions after it apply.
	Since market.Date   `json:"since,omitempty"`
	File  PositionsFile `json:"file,omitzero"`
	// Unwinding lists the symbols whose positions are being worked off.
	Unwinding []market.Symbol `json:"unwinding,omitempty"`
	// Fallback says that an operator has put the desk on pegs.
	Fallback   bool        `json:"fallback,omitempty"`
	Amendments []Amendment `json:"amendments,omitempty"`
	// Configs are the hashes of the configurations stored so far today.
	Configs []string `json:"configs,omitempty"`
}

// OpeningLedger returns the ledger, with the opening positions that the first edition kept apart from it.
func (c *Checkpoint) OpeningLedger() risk.State {
	ledger := c.Ledger
	if ledger.Edition != risk.FirstEdition {
		return ledger
	}
	ledger.Holdings = slices.Clone(ledger.Holdings)
	unheld := maps.Clone(c.Opening)
	for i := range ledger.Holdings {
		h := &ledger.Holdings[i]
		h.Start.Shares = c.Opening[h.Symbol]
		delete(unheld, h.Symbol)
	}
	for _, symbol := range slices.Sorted(maps.Keys(unheld)) {
		ledger.Holdings = append(ledger.Holdings, risk.Holding{Symbol: symbol, Start: risk.DayStart{Shares: unheld[symbol]}})
	}
	return ledger
}

// Day identifies a trading day. Sequence numbers and orders last for one.
type Day struct {
	Date market.Date `json:"date"`
	// Session tells apart two simulators that play the same date.
	Session string `json:"session,omitempty"`
}

// Sequence is where an order port's FIX session stands.
type Sequence struct {
	// Received is the number of the last report in the journal.
	Received int `json:"received"`
	// Reserved is above any number that has been sent.
	Reserved int `json:"reserved"`
	// Disputed says that the venue has other numbers, and that a person must settle them.
	Disputed bool `json:"disputed,omitempty"`
}

// Start records the program starting, or starting a new day.
type Start struct {
	Version string `json:"version"`
	Run     int    `json:"run"`
	// User is the system account that started a daemon.
	User string `json:"user,omitempty"`
	// Operators are those who may use the control API, each with a role.
	Operators []string `json:"operators,omitempty"`
	// Crashed says that the run before this one did not close the journal.
	Crashed bool `json:"crashed,omitempty"`
	// Findings are what recovery wants a person to know.
	Findings []string `json:"findings,omitempty"`
}

// Config puts settings, rulebook and lists in force. Content is stored the
// first time each day, and named by its hash after that.
type Config struct {
	Hash    string          `json:"hash"`
	Content json.RawMessage `json:"content,omitempty"`
	// Files are those that a daemon read the lists from.
	Files []ListFile `json:"files,omitempty"`
}

// ListFile is a list's file, as it was when the desk read it.
type ListFile struct {
	Setting string      `json:"setting"`
	Path    string      `json:"path"`
	Size    int64       `json:"size"`
	Saved   market.Time `json:"saved"`
	Rows    int         `json:"rows"`
	// Date is the day that its contents or its name give, and Made the time from which it ages, if it does.
	Date market.Date `json:"date,omitempty"`
	Made market.Time `json:"made,omitempty"`
	// Unended says that no line end follows its last row, and CutShort that that row was not taken.
	Unended  bool `json:"unended,omitempty"`
	CutShort bool `json:"cut_short,omitempty"`
}

// Hash names a configuration's content.
func Hash(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

// Check is a verdict.
type Check struct {
	risk.Facts
	Why     agent.Why   `json:"why"`
	Verdict string      `json:"verdict"`
	Reasons []string    `json:"reasons,omitempty"`
	Borrow  risk.Borrow `json:"borrow,omitempty"`
	Lender  string      `json:"lender,omitempty"`
	Trader  string      `json:"mmat,omitempty"`
	// Findings is a [Findings], left encoded because few readers need it.
	Findings json.RawMessage `json:"findings"`
}

// The two verdicts.
const (
	Approved = "approved"
	Denied   = "denied"
)

// Findings are the results of the checks that applied to an order.
type Findings struct {
	// Passed gives, by code, the value and the limit; a yes-or-no check has neither.
	Passed map[string][]string `json:"passed"`
	Failed []Failure           `json:"failed"`
}

// Failure is a check that an order failed.
type Failure struct {
	Code  string `json:"code"`
	Rule  string `json:"rule"`
	Value string `json:"value"`
	Limit string `json:"limit"`
}

// Report is a venue's report, and its place in the port's session.
type Report struct {
	market.Report
	PortSeq int `json:"port_seq"`
	// Duplicate says that this fill had been counted already.
	Duplicate bool `json:"duplicate,omitempty"`
	// OwnCopy says that it is a drop copy's word of one of the desk's own fills.
	OwnCopy bool `json:"own_copy,omitempty"`
	// Mark is what a share was worth when a fill came, since a replay has no market to go by.
	Mark market.Price `json:"mark,omitempty"`
}

// IsExecution reports whether the report changed a position.
func (r *Report) IsExecution() bool {
	return !r.Duplicate && !r.OwnCopy && (r.Kind == market.Filled || r.Kind == market.Busted || r.Kind == market.Corrected)
}

// Position is word on a position that is no fill.
type Position struct {
	risk.Adjustment
	Operator string `json:"operator,omitempty"`
	Reason   string `json:"reason,omitempty"`
	// Mark is what a held share was worth, since a replay has no market data.
	Mark market.Price `json:"mark,omitempty"`
	// Before and After are the symbol's position.
	Before market.Shares `json:"before"`
	After  market.Shares `json:"after"`
}

// PositionsFile tells one positions file from another, by a hash of what each says.
type PositionsFile struct {
	// Latest is the last that came before a close.
	Latest string `json:"latest"`
	// Stale is the one that an earlier day had, which vouches for nothing since.
	Stale string `json:"stale,omitempty"`
	// Assumed says that Stale is the first that the journal saw, which may be newer after all.
	Assumed bool `json:"assumed,omitempty"`
}

// Port records a change on an order port, or on the drop copy that it names.
type Port struct {
	Port int    `json:"port"`
	Drop string `json:"drop,omitempty"`
	// State is up or down. It is empty when only Reserved has changed.
	State    string `json:"state,omitempty"`
	Reserved int    `json:"reserved,omitempty"`
}

// The states of a port.
const (
	Up   = "up"
	Down = "down"
)

// Action is something that an operator can do.
type Action string

// The actions.
const (
	Kill        Action = "kill"
	Resume      Action = "resume"
	Reload      Action = "reload"
	FallbackOn  Action = "fallback_on"
	FallbackOff Action = "fallback_off"
	AddLocate   Action = "locate"
	SetLimit    Action = "limit"
	SetSequence Action = "sequence"
	SetPosition Action = "position"
	Flatten     Action = "flatten"
	// Lift ends a Rule 201 restriction that the gate only inferred.
	Lift Action = "lift"
	// These are for a cluster.
	Handover Action = "handover"
	AloneOn  Action = "alone_on"
	AloneOff Action = "alone_off"
	// Lead has a node lead from its own journal, though another's may be longer.
	Lead Action = "lead"
	// The daemon takes these by itself.
	DisputeSequence Action = "sequence_disputed"
	LimitExpired    Action = "limit_expired"
	Halt            Action = "self_halt"
	ListAlarm       Action = "list_alarm"
	ListMended      Action = "list_mended"
)

// Control is an operator's action, with who and why.
type Control struct {
	Action   Action `json:"action"`
	Operator string `json:"operator"`
	Reason   string `json:"reason"`
	// Symbol is empty for the desk as a whole.
	Symbol market.Symbol `json:"symbol,omitempty"`
	// Changes are the differences that the action made to the configuration.
	Changes   []string        `json:"changes,omitempty"`
	Amendment *Amendment      `json:"amendment,omitempty"`
	Numbers   *Numbers        `json:"numbers,omitempty"`
	Position  *StatedPosition `json:"position,omitempty"`
	// Passed is the id of a kill that a node kept for the leader.
	Passed string `json:"passed,omitempty"`
	// AcceptPositions has a reload believe the positions file.
	AcceptPositions bool `json:"accept_positions,omitempty"`
	// AcceptLists has a reload believe the lists that look cut short.
	AcceptLists bool `json:"accept_lists,omitempty"`
}

// StatedPosition is the firm's, as a risk officer gives it. Price serves if the symbol has no mark.
type StatedPosition struct {
	Shares market.Shares `json:"shares"`
	Price  market.Price  `json:"price,omitempty"`
}

// Numbers are the sequence numbers that a person has agreed with the venue.
type Numbers struct {
	Port int `json:"port"`
	// Drop, if set, names a drop copy in the port's place.
	Drop    string `json:"drop,omitempty"`
	NextIn  int    `json:"next_in"`
	NextOut int    `json:"next_out"`
}

// Amendment is one thing that an operator has added to the desk's files, for today at most.
type Amendment struct {
	Locate *risk.LocateEntry `json:"locate,omitempty"`
	Limit  *TemporaryLimit   `json:"limit,omitempty"`
}

// TemporaryLimit overrides a key of the limits table.
type TemporaryLimit struct {
	Name   string        `json:"name"`
	Symbol market.Symbol `json:"symbol,omitempty"`
	Value  string        `json:"value"`
	// Until is by the wall clock.
	Until market.Time `json:"until"`
}

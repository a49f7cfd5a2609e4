package session

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
)

// The types of the messages that belong to a session.
const (
	KindHeartbeat      = "0"
	KindTestRequest    = "1"
	KindResendRequest  = "2"
	KindReject         = "3"
	KindSequenceReset  = "4"
	KindLogout         = "5"
	KindLogon          = "A"
	KindBusinessReject = "j"

	// StallAfter is how long a peer may leave a message unread, or a probe unanswered.
	StallAfter = 3 * time.Second
	window     = 32
	maxText    = 512
)

// Why a message was not sent.
var (
	ErrLoggedOut = errors.New("the session is logged out")
	ErrStalled   = errors.New("the peer has stopped reading or answering")

	// qualifiers keep sessions apart in the library's process-wide registry.
	qualifiers atomic.Int64
)

// Credentials go in the logon, if there are any.
type Credentials struct{ Username, Password string }

// Handler is what a session is for. The library's goroutine calls it, never
// under the send lock. It must not send.
type Handler interface {
	LoggedOn()
	LoggedOut()
	// Received takes a message that is intact and in sequence.
	Received(kind string, raw []byte) quickfix.MessageRejectError
}

// Watcher hears what the library tells no [Handler]. It must not send.
type Watcher interface {
	// Arriving takes each intact message before the library has judged its number.
	Arriving(kind string, raw []byte)
	// Unanswered says that a connection ended with no logon.
	Unanswered()
	// Numbered gives the number of the application message being sent, before it can leave.
	// An error keeps it from leaving.
	Numbered(seq int) error
}

// Session is one end of one FIX session.
type Session struct {
	id          quickfix.SessionID
	Store       *Store
	handler     Handler
	log         zerolog.Logger
	Credentials Credentials
	// These three are optional, and only for a session that dials.
	Watcher Watcher
	Hold    *Hold
	// SpareSubIDs take the SenderSubID's place in turn, each time that a logon is not answered.
	SpareSubIDs []string
	unanswered  atomic.Int64

	// Logon numbers the present logon, and is zero while there is none.
	Logon  atomic.Int64
	logons int64
	// OnlyIn is the logon outside which the message being sent must not leave, or zero.
	OnlyIn atomic.Int64

	// queued has a token for each message in the library's queue.
	queued chan struct{}
	// These two belong to the one goroutine that sends.
	stall   *time.Timer
	message *quickfix.Message

	mu         sync.Mutex
	lastWarned string
}

// New returns a session that has yet to dial or be accepted.
func New(names fixsetup.Names, store *Store, h Handler, log zerolog.Logger) *Session {
	return &Session{
		id: quickfix.SessionID{
			BeginString: quickfix.BeginStringFIX42, Qualifier: strconv.FormatInt(qualifiers.Add(1), 10),
			SenderCompID: names.SenderCompID, SenderSubID: names.SenderSubID,
			TargetCompID: names.TargetCompID, TargetSubID: names.TargetSubID,
		},
		Store: store, handler: h, log: log,
		queued: make(chan struct{}, window), stall: time.NewTimer(StallAfter), message: quickfix.NewMessage(),
	}
}

// Send hands over one message. It waits only when a window of them has yet to
// reach the library's writer, since the library's own queue has no bound.
func (s *Session) Send(m *Message) error {
	if err := s.waitForRoom(); err != nil {
		return err
	}
	// The library has no raw body, but writes a value as it is: the first field carries the rest.
	first, rest, _ := bytes.Cut(m.Body[:len(m.Body)-1], []byte("="))
	number, _ := strconv.Atoi(string(first))
	s.message.Body.Clear()
	s.message.Body.SetBytes(quickfix.Tag(number), rest)
	s.message.Header.SetString(tag.MsgType, m.Kind)
	err := quickfix.SendToTarget(s.message, s.id)
	if err != nil || s.Logon.Load() == 0 {
		s.release() // it will never reach the writer
	}
	return err
}

func (s *Session) waitForRoom() error {
	select {
	case s.queued <- struct{}{}:
		return nil
	default:
	}
	s.stall.Reset(StallAfter)
	select {
	case s.queued <- struct{}{}:
		return nil
	case <-s.stall.C:
		return ErrStalled
	}
}

func (s *Session) release() {
	select {
	case <-s.queued:
	default:
	}
}

func (s *Session) releaseAll() {
	for range window {
		s.release()
	}
}

func (*Session) OnCreate(quickfix.SessionID) {}

func (s *Session) OnLogon(quickfix.SessionID) {
	s.logons++
	s.releaseAll()
	s.Logon.Store(s.logons)
	s.Warn("")
	s.handler.LoggedOn()
}

func (s *Session) OnLogout(quickfix.SessionID) {
	if s.Logon.Swap(0) != 0 {
		s.releaseAll()
		s.handler.LoggedOut()
	} else if s.unanswered.Add(1); s.Watcher != nil {
		s.Watcher.Unanswered()
	}
}

func (s *Session) putSubID(m *quickfix.Message) {
	if turn := int(s.unanswered.Load()) % (len(s.SpareSubIDs) + 1); turn > 0 {
		m.Header.SetString(tag.SenderSubID, s.SpareSubIDs[turn-1])
	}
}

func (s *Session) ToAdmin(m *quickfix.Message, _ quickfix.SessionID) {
	if s.putSubID(m); !m.IsMsgTypeOf(KindLogon) {
		return
	}
	// Leave to dial may have ended during the dial. The library must send something, and a peer hangs up on this.
	if s.Hold != nil && !s.Hold.allows() {
		m.Header.SetString(tag.MsgType, KindLogout)
		m.Body.Clear()
		return
	}
	if s.Credentials.Username != "" {
		m.Body.SetString(tag.Username, s.Credentials.Username)
	}
	if s.Credentials.Password != "" {
		m.Body.SetString(tag.Password, s.Credentials.Password)
	}
}

// ToApp runs under the send lock, so no logon can come between it and the queue.
func (s *Session) ToApp(m *quickfix.Message, _ quickfix.SessionID) error {
	if only := s.OnlyIn.Load(); only != 0 && only != s.Logon.Load() {
		return ErrLoggedOut
	}
	if s.putSubID(m); s.Watcher != nil {
		seq, _ := m.Header.GetInt(tag.MsgSeqNum) // the library has just set it
		return s.Watcher.Numbered(seq)
	}
	return nil
}

func (s *Session) FromAdmin(m *quickfix.Message, id quickfix.SessionID) quickfix.MessageRejectError {
	return s.FromApp(m, id)
}

func (s *Session) FromApp(m *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	raw := m.Bytes()
	kind := string(Field(raw, tag.MsgType))
	switch {
	case kind == KindLogon && !Intact(raw):
		return quickfix.RejectLogon{Text: "the checksum is wrong"}
	case kind == KindReject || kind == KindBusinessReject:
		s.Warn(fmt.Sprintf("the peer rejected message %s: %s", Field(raw, tag.RefSeqNum), Field(raw, tag.Text)))
	case kind == KindLogout && Field(raw, tag.Text) != nil:
		s.Warn(fmt.Sprintf("the peer logged out: %s", Field(raw, tag.Text)))
	}
	return s.handler.Received(kind, raw)
}

// OnIncoming is given the bytes that the library is about to parse. FIX has a
// garbled message ignored, its number too, and the library ignores only what it
// cannot parse; so such a message is spoiled here, and the next one shows the gap.
func (s *Session) OnIncoming(raw []byte) {
	s.Store.progressed()
	kind := string(Field(raw, tag.MsgType))
	switch intact := Intact(raw); {
	case intact && s.Watcher != nil:
		s.Watcher.Arriving(kind, raw)
	case !intact && (kind != KindLogon || s.Watcher != nil): // an acceptor refuses a garbled logon
		s.Warn("a message with a wrong checksum was ignored")
		raw[0] = '0'
	}
}

func (s *Session) OnOutgoing([]byte) {
	s.Store.progressed()
	s.release()
}

func (s *Session) OnEventf(format string, args ...any) {
	if s.Hold != nil && strings.HasPrefix(format, "Connecting to") {
		s.Hold.wait()
	}
	s.OnEvent(fmt.Sprintf(format, args...))
}

var troubles = []string{"Failed", "waiting for logon", "too low", "Parse Error", "not found", "Invalid", "Unable", "Rejected"}

// OnEvent passes on the library's complaints, and not its commentary.
func (s *Session) OnEvent(text string) {
	if s.Watcher != nil && strings.HasSuffix(text, "while waiting for Logon") {
		return // the watcher tells of a refusal, and more plainly
	}
	for _, trouble := range troubles {
		if strings.Contains(text, trouble) {
			s.Warn(text)
			return
		}
	}
}

// secret matches a password in a message that the library quotes, plainly or escaped.
var secret = regexp.MustCompile(`(\x01|\\x01)(554|96)=[^\x01]*`)

// Warn logs a line once, however many reconnects repeat it.
func (s *Session) Warn(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if text != s.lastWarned && text != "" {
		clean := secret.ReplaceAllString(text, "|$2=***")
		s.log.Warn().Msg(plaintext.Line(clean[:min(len(clean), maxText)]))
	}
	s.lastWarned = text
}

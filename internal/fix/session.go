package fix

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

	"github.com/quotekeeper/quotekeeper/internal/plaintext"
)

const (
	kindHeartbeat      = "0"
	kindTestRequest    = "1"
	kindReject         = "3"
	kindSequenceReset  = "4"
	kindLogout         = "5"
	kindLogon          = "A"
	kindBusinessReject = "j"

	// stallAfter is how long a peer may leave a message unread, or a probe unanswered.
	stallAfter = 3 * time.Second
	window     = 32
)

var (
	errLoggedOut = errors.New("the session is logged out")
	errStalled   = errors.New("the peer has stopped reading or answering")

	// qualifiers keep sessions apart in the library's process-wide registry.
	qualifiers atomic.Int64
)

// Names are a session's identifiers, as the member writes them.
type Names struct {
	SenderCompID, SenderSubID string
	TargetCompID, TargetSubID string
}

// Credentials go in the logon, if there are any.
type Credentials struct{ Username, Password string }

// handler is what a session is for. The library's goroutine calls it, never
// under the send lock. It must not send.
type handler interface {
	loggedOn()
	loggedOut()
	// received takes a message that is intact and in sequence.
	received(kind string, raw []byte) quickfix.MessageRejectError
}

// session is one end of one FIX session.
type session struct {
	id          quickfix.SessionID
	store       *store
	handler     handler
	log         zerolog.Logger
	credentials Credentials

	// logon numbers the present logon, and is zero while there is none.
	logon  atomic.Int64
	logons int64
	// onlyIn is the logon outside which the message being sent must not leave, or zero.
	onlyIn atomic.Int64

	// queued has a token for each message in the library's queue.
	queued chan struct{}
	// These two belong to the one goroutine that sends.
	stall   *time.Timer
	message *quickfix.Message

	mu         sync.Mutex
	lastWarned string
}

func newSession(names Names, store *store, h handler, log zerolog.Logger) *session {
	return &session{
		id: quickfix.SessionID{
			BeginString: quickfix.BeginStringFIX42, Qualifier: strconv.FormatInt(qualifiers.Add(1), 10),
			SenderCompID: names.SenderCompID, SenderSubID: names.SenderSubID,
			TargetCompID: names.TargetCompID, TargetSubID: names.TargetSubID,
		},
		store: store, handler: h, log: log,
		queued: make(chan struct{}, window), stall: time.NewTimer(stallAfter), message: quickfix.NewMessage(),
	}
}

// send hands over one message. It waits only when a window of them has yet to
// reach the library's writer, since the library's own queue has no bound.
func (s *session) send(m *Message) error {
	if err := s.waitForRoom(); err != nil {
		return err
	}
	// The library has no raw body, but writes a value as it is: the first field carries the rest.
	first, rest, _ := bytes.Cut(m.body[:len(m.body)-1], []byte("="))
	number, _ := strconv.Atoi(string(first))
	s.message.Body.Clear()
	s.message.Body.SetBytes(quickfix.Tag(number), rest)
	s.message.Header.SetString(tag.MsgType, m.kind)
	err := quickfix.SendToTarget(s.message, s.id)
	if err != nil || s.logon.Load() == 0 {
		s.release() // it will never reach the writer
	}
	return err
}

func (s *session) waitForRoom() error {
	select {
	case s.queued <- struct{}{}:
		return nil
	default:
	}
	s.stall.Reset(stallAfter)
	select {
	case s.queued <- struct{}{}:
		return nil
	case <-s.stall.C:
		return errStalled
	}
}

func (s *session) release() {
	select {
	case <-s.queued:
	default:
	}
}

func (s *session) releaseAll() {
	for range window {
		s.release()
	}
}

func (*session) OnCreate(quickfix.SessionID) {}

func (s *session) OnLogon(quickfix.SessionID) {
	s.logons++
	s.releaseAll()
	s.logon.Store(s.logons)
	s.warn("")
	s.handler.loggedOn()
}

func (s *session) OnLogout(quickfix.SessionID) {
	if s.logon.Swap(0) != 0 {
		s.releaseAll()
		s.handler.loggedOut()
	}
}

func (s *session) ToAdmin(m *quickfix.Message, _ quickfix.SessionID) {
	if s.credentials.Password != "" && m.IsMsgTypeOf(kindLogon) {
		if m.Body.SetString(tag.Password, s.credentials.Password); s.credentials.Username != "" {
			m.Body.SetString(tag.Username, s.credentials.Username)
		}
	}
}

// ToApp runs under the send lock, so no logon can come between it and the queue.
func (s *session) ToApp(*quickfix.Message, quickfix.SessionID) error {
	if only := s.onlyIn.Load(); only != 0 && only != s.logon.Load() {
		return errLoggedOut
	}
	return nil
}

func (s *session) FromAdmin(m *quickfix.Message, id quickfix.SessionID) quickfix.MessageRejectError {
	if !intact(m.Bytes()) && !m.IsMsgTypeOf(kindLogon) {
		s.store.discard()
		return quickfix.ValueIsIncorrect(tag.CheckSum) // only a reject keeps the library from acting on it
	}
	return s.FromApp(m, id)
}

func (s *session) FromApp(m *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	raw := m.Bytes()
	kind := string(field(raw, tag.MsgType))
	switch {
	case !intact(raw) && kind == kindLogon:
		return quickfix.RejectLogon{Text: "the checksum is wrong"}
	case !intact(raw):
		s.warn("a message with a wrong checksum was discarded")
		s.store.discard()
		return nil
	case kind == kindReject || kind == kindBusinessReject:
		s.warn(fmt.Sprintf("the peer rejected message %s: %s", field(raw, tag.RefSeqNum), field(raw, tag.Text)))
	case kind == kindLogout && field(raw, tag.Text) != nil:
		s.warn(fmt.Sprintf("the peer logged out: %s", field(raw, tag.Text)))
	}
	return s.handler.received(kind, raw)
}

func (s *session) OnIncoming([]byte) { s.store.progressed() }

func (s *session) OnOutgoing([]byte) {
	s.store.progressed()
	s.release()
}

func (s *session) OnEventf(format string, args ...any) { s.OnEvent(fmt.Sprintf(format, args...)) }

var troubles = []string{"Failed", "waiting for logon", "too low", "Parse Error", "not found", "Invalid", "Unable", "Rejected"}

// OnEvent passes on the library's complaints, and not its commentary.
func (s *session) OnEvent(text string) {
	for _, trouble := range troubles {
		if strings.Contains(text, trouble) {
			s.warn(text)
			return
		}
	}
}

// secret matches a password in a message that the library quotes, plainly or escaped.
var secret = regexp.MustCompile(`(\x01|\\x01)(554|96)=[^\x01]*`)

// warn logs a line once, however many reconnects repeat it.
func (s *session) warn(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if text != s.lastWarned && text != "" {
		clean := secret.ReplaceAllString(text, "|$2=***")
		s.log.Warn().Msg(plaintext.Line(clean[:min(len(clean), maxText)]))
	}
	s.lastWarned = text
}

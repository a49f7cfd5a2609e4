package fix

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
)

const (
	firstPause, longestPause = time.Second, 30 * time.Second
	// A venue that hangs up in silence may only be restarting, or have yet to
	// see the last connection go, so it is tried again sooner.
	freeHangUps, longestSilentPause = 2, 4 * time.Second
	// A successor is refused until the venue drops the old leader's session, and
	// must be there when it does. The library's wait makes this once a second.
	leasedPause = 50 * time.Millisecond
)

// Refusal is why a port has no session, though its venue can be reached.
type Refusal struct {
	// Text has the venue's own words, if it gave any. Treat it as untrusted.
	Text string
	// Sequence says that the two ends' numbers disagree. The port dials no
	// more, since numbers that came to match by chance would lose or double a fill.
	Sequence bool
	// Silent says that a connection was taken, and the logon not answered.
	Silent bool
}

var (
	aboutSequence = regexp.MustCompile(`(?i)(\b|msg)seq`)
	// aboutAnother matches word that another connection has the session, which may quote the logon's number.
	aboutAnother = regexp.MustCompile(`(?i)already (logged|connected|active|established)|(session|port|user|comp ?id)( is)?( already)? in use|` +
		`(duplicate|multiple|concurrent|another|existing) (log[oi]n|session|connection)`)
)

func number(raw []byte, t quickfix.Tag) int {
	n, _ := strconv.Atoi(string(session.Field(raw, t)))
	return n
}

func isSet(raw []byte, t quickfix.Tag) bool { return string(session.Field(raw, t)) == "Y" }

// Arriving implements [session.Watcher].
func (l *link) Arriving(kind string, raw []byte) {
	l.port.mu.Lock()
	defer l.port.mu.Unlock()
	if kind != session.KindLogout && (kind != session.KindReject || l.Logon.Load() != 0) {
		if text := l.disagreement(kind, raw); text != "" {
			l.refuse(Refusal{Text: text, Sequence: true}, 0)
		} else if l.port.drop != nil && l.up && number(raw, tag.MsgSeqNum) > l.Store.NextTargetMsgSeqNum() {
			l.down() // what is missing could be a sale, so it has to catch up again
		}
		return
	}
	// A logout's own number says nothing: one that refuses a logon is often numbered 1.
	words := l.port.words(raw)
	if sequence := aboutSequence.MatchString(words) && !aboutAnother.MatchString(words); sequence || !l.up {
		l.refuse(Refusal{Text: cmp.Or(words, "the venue gave no reason"), Sequence: sequence}, longestPause)
	}
}

// disagreement says how a message shows that the venue is not in the desk's session, if it does.
func (l *link) disagreement(kind string, raw []byte) string {
	seq, expected, again := number(raw, tag.MsgSeqNum), l.Store.NextTargetMsgSeqNum(), isSet(raw, tag.PossDupFlag)
	switch {
	case kind == session.KindLogon && isSet(raw, tag.ResetSeqNumFlag) && !l.port.fresh:
		return fmt.Sprintf("the venue restarted its numbers (141=Y), and the desk expected %d", expected)
	case isReset(kind, raw):
		if next := number(raw, tag.NewSeqNo); next > 0 && next < expected && !again {
			return fmt.Sprintf("the venue reset its numbers to %d, and the desk expected %d", next, expected)
		}
	case seq > 0 && seq < expected && !again:
		return fmt.Sprintf("MsgSeqNum too low: the venue sent %d, and the desk expected %d", seq, expected)
	case kind == session.KindResendRequest && number(raw, tag.BeginSeqNo) > l.Store.NextSenderMsgSeqNum():
		return fmt.Sprintf("the venue asked for message %d, and the desk's next is %d", number(raw, tag.BeginSeqNo), l.Store.NextSenderMsgSeqNum())
	case again && seq >= expected && isReport(kind):
		// A restart's leap in outbound numbers can get past yesterday's session's logon.
		if sent := parseStamp(session.Field(raw, tag.OrigSendingTime)); sent != 0 && sent < l.port.config.NotBefore {
			return fmt.Sprintf("the venue is still in an earlier session: it resent message %d of %s", seq, sent.Date())
		}
	}
	return ""
}

// isReset reports whether a message is a sequence reset that is no gap fill.
func isReset(kind string, raw []byte) bool {
	return kind == session.KindSequenceReset && !isSet(raw, tag.GapFillFlag)
}

// Unanswered implements [session.Watcher].
func (l *link) Unanswered() {
	l.port.mu.Lock()
	defer l.port.mu.Unlock()
	p, r := l.port, Refusal{Text: "the venue did not answer it", Silent: true}
	switch p.hangUps++; {
	case p.hangUps <= freeHangUps:
	case p.config.Leased == nil:
		l.refuse(r, longestSilentPause)
	case p.config.Refused != nil && !l.abandoned && !p.closing:
		p.config.Refused(r) // and the library dials on, four times a second
	}
}

// refuse gives up a link, and tells the port's goroutine when to dial again. It needs the port's lock.
func (l *link) refuse(r Refusal, longest time.Duration) {
	p := l.port
	if l.abandoned || p.closing {
		return
	}
	if l.abandon(); p.config.Leased != nil {
		longest = leasedPause
	}
	if p.pause = min(max(2*p.pause, firstPause), longest); r.Sequence {
		p.pause = 0
	}
	l.refused <- p.pause
	if p.config.Refused != nil {
		p.config.Refused(r)
	}
}

// words returns a message's text, which may quote the logon that it refuses.
func (p *Port) words(raw []byte) string {
	text := string(session.Field(raw, tag.Text))
	if password := p.config.Password; password != "" {
		text = strings.ReplaceAll(text, password, "***")
	}
	return text[:min(len(text), maxText)]
}

package session

import (
	"reflect"
	"time"

	"github.com/quickfixgo/quickfix"
)

// The library's timers for a logon and a logout, which it cannot cancel.
const logonTimeout, logoutTimeout = 5 * time.Second, time.Second

// releaseTimers ends the goroutines of a stopped initiator's timers. Each sends on a channel that
// nobody reads any more, and would wait for ever. The library has no public way to that channel.
func releaseTimers(initiator *quickfix.Initiator) {
	const slack = 250 * time.Millisecond
	for _, session := range reflect.ValueOf(initiator).Elem().FieldByName("sessions").Seq2() {
		field := session.Elem().FieldByName("sessionEvent")
		events := reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
		drain := func() {
			for waiting := true; waiting; {
				_, waiting = events.TryRecv()
			}
		}
		time.AfterFunc(logoutTimeout+slack, drain)
		time.AfterFunc(logonTimeout+slack, drain)
	}
}

package session

import (
	"errors"
	"runtime"
	"sync"
	"time"
)

// Store holds a session's numbers in memory, under a lock. The desk's end
// recovers them from the journal, so there is no sequence file to go wrong.
type Store struct {
	mu           sync.Mutex
	sender       int
	target       int
	reserved     int // the first number that may not be sent, or zero for no bound
	pinned       bool
	sent         map[int][]byte
	creationTime time.Time
	// idleRounds belongs to the session's goroutine.
	idleRounds int
}

var errNotReserved = errors.New("the journal has not reserved this sequence number")

// NewStore starts from the next number of each direction.
func NewStore(sender, target int) *Store {
	return &Store{sender: sender, target: target, sent: map[int][]byte{}, creationTime: time.Now()}
}

func (s *Store) locked(change func()) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	return nil
}

// Pin keeps the library from restarting the numbers on the peer's word. Call it before dialling.
func (s *Store) Pin() { s.pinned = true }

// Start gives a session that has yet to dial its numbers.
func (s *Store) Start(sender, target, reserved int) {
	_ = s.locked(func() { s.sender, s.target, s.reserved = sender, target, reserved })
}

// Reserve lets the session send numbers below next.
func (s *Store) Reserve(next int) { _ = s.locked(func() { s.reserved = next }) }

func (s *Store) NextSenderMsgSeqNum() (next int) {
	_ = s.locked(func() { next = s.sender })
	return next
}

func (s *Store) NextTargetMsgSeqNum() (next int) {
	_ = s.locked(func() { next = s.target })
	return next
}

func (s *Store) IncrNextSenderMsgSeqNum() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.reserved != 0 && s.sender >= s.reserved {
		return errNotReserved
	}
	s.sender++
	return nil
}

func (s *Store) IncrNextTargetMsgSeqNum() error { return s.locked(func() { s.target++ }) }

func (s *Store) SetNextSenderMsgSeqNum(next int) error { return s.locked(func() { s.sender = next }) }
func (s *Store) SetNextTargetMsgSeqNum(next int) error { return s.locked(func() { s.target = next }) }

func (s *Store) SaveMessage(seq int, message []byte) error {
	return s.locked(func() { s.sent[seq] = message })
}

func (s *Store) SaveMessageAndIncrNextSenderMsgSeqNum(seq int, message []byte) error {
	return s.locked(func() { s.sent[seq], s.sender = message, s.sender+1 })
}

func (s *Store) GetMessages(first, last int) (messages [][]byte, err error) {
	err = s.locked(func() {
		for seq := max(first, 1); seq <= min(last, s.sender); seq++ {
			if message, ok := s.sent[seq]; ok {
				messages = append(messages, message)
			}
		}
	})
	return messages, err
}

func (s *Store) IterateMessages(first, last int, each func([]byte) error) error {
	messages, err := s.GetMessages(first, last)
	for i := 0; i < len(messages) && err == nil; i++ {
		err = each(messages[i])
	}
	return err
}

func (s *Store) Reset() error {
	if s.pinned {
		return nil
	}
	return s.locked(func() { s.sender, s.target, s.sent = 1, 1, map[int][]byte{} })
}

// CreationTime is the cure for the library's collapse under a backlog. While its
// writer is busy, the session spins on a non-blocking hand-off and starves that
// writer. This is the one call of ours in that loop, so it yields from the second
// round in which nothing has moved.
func (s *Store) CreationTime() time.Time {
	if s.idleRounds++; s.idleRounds > 1 {
		runtime.Gosched()
	}
	return s.creationTime
}

func (s *Store) progressed() { s.idleRounds = 0 }

func (*Store) SetCreationTime(time.Time) {}
func (*Store) Refresh() error            { return nil }
func (*Store) Close() error              { return nil }

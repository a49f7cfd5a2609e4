package alpaca

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/vmihailenco/msgpack/v5"
)

// about is what every message of market data has.
type about struct {
	Symbol string    `msgpack:"S"`
	Time   time.Time `msgpack:"t"`
	Tape   string    `msgpack:"z"`
}

// nasdaqTape carries Nasdaq's listings. Its codes are not those of tapes A and B.
const nasdaqTape = "C"

type quote struct {
	about       `msgpack:",inline"`
	Bid         float64 `msgpack:"bp"`
	BidSize     uint32  `msgpack:"bs"`
	BidExchange string  `msgpack:"bx"`
	Ask         float64 `msgpack:"ap"`
	AskSize     uint32  `msgpack:"as"`
	AskExchange string  `msgpack:"ax"`
}

// trade is a trade, or the cancel of one.
type trade struct {
	about      `msgpack:",inline"`
	ID         int64    `msgpack:"i"`
	Exchange   string   `msgpack:"x"`
	Price      float64  `msgpack:"p"`
	Size       uint32   `msgpack:"s"`
	Conditions []string `msgpack:"c"`
}

type correction struct {
	about      `msgpack:",inline"`
	OriginalID int64    `msgpack:"oi"`
	ID         int64    `msgpack:"ci"`
	Exchange   string   `msgpack:"x"`
	Price      float64  `msgpack:"cp"`
	Conditions []string `msgpack:"cc"`
}

type status struct {
	about  `msgpack:",inline"`
	Code   string `msgpack:"sc"`
	Reason string `msgpack:"rc"`
}

type luld struct {
	about     `msgpack:",inline"`
	Upper     float64 `msgpack:"u"`
	Lower     float64 `msgpack:"d"`
	Indicator string  `msgpack:"i"`
}

// answer is the service's word on a connection, a login or a subscription.
type answer struct {
	Kind   string   `msgpack:"T"`
	Code   int      `msgpack:"code"`
	Text   string   `msgpack:"msg"`
	Quotes []string `msgpack:"quotes"`
}

// take acts on each message of a frame. One that cannot be read costs no other.
func (c *connection) take(frame []byte, answered func(answer)) {
	var messages []msgpack.RawMessage
	if err := msgpack.Unmarshal(frame, &messages); err != nil {
		c.dropped(err)
	}
	for _, message := range messages {
		kind, err := kindOf(message)
		switch kind {
		case "q":
			err = handle(message, c.quote)
		case "t":
			err = handle(message, c.trade)
		case "x":
			err = handle(message, c.cancelled)
		case "c":
			err = handle(message, c.corrected)
		case "s":
			err = handle(message, c.status)
		case "l":
			err = handle(message, c.luld)
		case "success", "subscription", "error":
			err = handle(message, func(a *answer) { answered(*a) })
		}
		if err != nil {
			c.dropped(fmt.Errorf("a message of type %q: %w", kind, err))
		}
	}
}

// kindOf reads the type, which comes first, and says what the other keys mean.
func kindOf(message []byte) (string, error) {
	decoder := msgpack.GetDecoder()
	defer msgpack.PutDecoder(decoder)
	decoder.Reset(bytes.NewReader(message))
	if _, err := decoder.DecodeMapLen(); err != nil {
		return "", err
	}
	if key, err := decoder.DecodeString(); err != nil || key != "T" {
		return "", errors.New("it does not begin with its type")
	}
	return decoder.DecodeString()
}

func handle[M any](message []byte, act func(*M)) error {
	var m M
	err := msgpack.Unmarshal(message, &m)
	if err == nil {
		act(&m)
	}
	return err
}

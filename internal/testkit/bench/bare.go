package main

import (
	"fmt"
	"net"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// bare is the yardstick: quickfixgo in the ordinary way, with no checks and no state.
type bare struct {
	orders quickfix.SessionID
	count  int
	// record, if set, makes a line durable before each order.
	record func(string)
	// queue, if set, feeds a sender that queues one message, waits for it to leave, and yields.
	queue chan *quickfix.Message
	left  chan struct{}
}

// runBare takes the order port's address, the feed's, a path for its record, and etcd's endpoints.
func runBare(kind string, args []string) {
	b := &bare{left: make(chan struct{}, 1)}
	switch kind {
	case "answer-synced":
		file := must(os.Create(args[2]))
		b.record = func(line string) {
			must(file.WriteString(line))
			check(journal.DataSync(file))
		}
	case "answer-fenced":
		b.record = fencedAppends(args[3])
	case "burst":
		b.queue = make(chan *quickfix.Message, 2*wholeMarket)
		go b.pace()
	}
	text := "[DEFAULT]\nBeginString=FIX.4.2\nSenderCompID=DESK\nTargetCompID=EDGX\nTargetSubID=TEST\nHeartBtInt=30\nPersistMessages=N\n"
	for i, subID := range []string{"0001", "FEED"} {
		host, port, _ := net.SplitHostPort(args[i])
		text += fmt.Sprintf("[SESSION]\nSenderSubID=%s\nSocketConnectHost=%s\nSocketConnectPort=%s\n", subID, host, port)
	}
	b.orders = quickfix.SessionID{BeginString: "FIX.4.2", SenderCompID: "DESK", SenderSubID: "0001", TargetCompID: "EDGX", TargetSubID: "TEST"}
	check(must(quickfix.NewInitiator(b, quickfix.NewMemoryStoreFactory(), must(quickfix.ParseSettings(strings.NewReader(text))), b)).Start())
	time.Sleep(time.Hour)
}

func (b *bare) OnLogon(id quickfix.SessionID) {
	if id != b.orders {
		subscribe := quickfix.NewMessage()
		subscribe.Header.SetString(tag.MsgType, "V")
		check(quickfix.SendToTarget(subscribe, id))
	}
}

// FromApp answers each entry that has a price with an order at that price.
func (b *bare) FromApp(m *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	if !m.IsMsgTypeOf("X") {
		return nil
	}
	var symbol string
	for field := range strings.SplitSeq(m.String(), "\x01") {
		if name, ok := strings.CutPrefix(field, "55="); ok {
			symbol = name
		} else if price, ok := strings.CutPrefix(field, "270="); ok && price != "0.00" {
			b.order(symbol, price)
		}
	}
	return nil
}

func (b *bare) order(symbol, price string) {
	b.count++
	m := quickfix.NewMessage()
	m.Header.SetString(tag.MsgType, "D")
	m.Body.SetString(tag.ClOrdID, strconv.Itoa(b.count)).SetString(tag.Symbol, symbol).SetString(tag.Side, "1").SetInt(tag.OrderQty, 100).
		SetString(tag.OrdType, "2").SetString(tag.Price, price).SetString(tag.HandlInst, "1").SetString(tag.Account, "MM1").SetString(tag.Rule80A, "P").
		SetString(tag.TimeInForce, "R").SetString(9303, "P").SetString(9479, "R").SetField(tag.TransactTime, quickfix.FIXUTCTimestamp{Time: time.Now()})
	if b.record != nil {
		b.record(symbol + price + "\n")
	}
	if b.queue != nil {
		b.queue <- m
		return
	}
	check(quickfix.SendToTarget(m, b.orders))
}

func (b *bare) pace() {
	for m := range b.queue {
		select {
		case <-b.left:
		default:
		}
		check(quickfix.SendToTarget(m, b.orders))
		<-b.left
		runtime.Gosched()
	}
}

func (b *bare) OnOutgoing([]byte) {
	if b.queue == nil {
		return
	}
	select {
	case b.left <- struct{}{}:
	default:
	}
	runtime.Gosched()
}

func (b *bare) Create() (quickfix.Log, error)                             { return b, nil }
func (b *bare) CreateSessionLog(quickfix.SessionID) (quickfix.Log, error) { return b, nil }

func (*bare) OnIncoming([]byte)                                 {}
func (*bare) OnEvent(string)                                    {}
func (*bare) OnEventf(string, ...any)                           {}
func (*bare) OnCreate(quickfix.SessionID)                       {}
func (*bare) OnLogout(quickfix.SessionID)                       {}
func (*bare) ToAdmin(*quickfix.Message, quickfix.SessionID)     {}
func (*bare) ToApp(*quickfix.Message, quickfix.SessionID) error { return nil }

func (*bare) FromAdmin(*quickfix.Message, quickfix.SessionID) quickfix.MessageRejectError { return nil }

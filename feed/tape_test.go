package feed_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/market"
)

const tape = `time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition
2026-03-10T09:30:00.000000001-04:00,ACME,quote,10.00,100,,,,,,
2026-03-10T09:30:01-04:00,BRK.B,trade,,,,,0.0322,5,D,FI
2026-03-10T09:30:01-04:00,ACME,luld,9.50,,10.50,,,,,
`

func readAll(text []byte) (events []market.Event, err error) {
	reader, err := feed.NewTapeReader(bytes.NewReader(text), "tape")
	for err == nil {
		var e market.Event
		if err = reader.Next(&e); err == nil {
			events = append(events, e)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return events, err
}

func write(newWriter func(io.Writer) *feed.TapeWriter, events []market.Event) []byte {
	var out bytes.Buffer
	writer := newWriter(&out)
	for i := range events {
		_ = writer.Write(&events[i])
	}
	_ = writer.Flush()
	return out.Bytes()
}

func TestATapeReadsTheSamePlainOrCompressed(t *testing.T) {
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, _ = zipper.Write([]byte(tape))
	_ = zipper.Close()
	for name, text := range map[string][]byte{
		"plain": []byte(tape), "gzip": zipped.Bytes(), "zstd": zstd.EncodeTo(nil, []byte(tape)),
		"UTC and CRLF": []byte(strings.NewReplacer("T09", "T13", "-04:00", "Z", "\n", "\r\n").Replace(tape)),
	} {
		if events, err := readAll(text); err != nil || string(write(feed.NewTapeWriter, events)) != tape {
			t.Errorf("%s: %v\n%s", name, err, write(feed.NewTapeWriter, events))
		}
	}
	if _, err := readAll(zipped.Bytes()[:zipped.Len()-6]); err == nil {
		t.Error("a file cut short was taken for whole")
	}
}

func TestAQuoteMayNameItsExchanges(t *testing.T) {
	const header, row = "time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition", "2026-03-10T09:30:00-04:00,ACME,quote,10.00,100,10.01,200,,,,"
	for text, want := range map[string][2]market.Exchange{
		header + ",bid_exchange,ask_exchange\n" + row + ",K,n": {'K', 'N'},
		header + ",bid_exchange,ask_exchange\n" + row:          {},
		"Ask Exchange," + header + "\nP," + row:                {0, 'P'},
	} {
		events, err := readAll([]byte(text))
		again, _ := readAll(write(feed.NewTapeWriterWithExchanges, events))
		if err != nil || len(events) != 1 || [2]market.Exchange{events[0].BidExchange, events[0].AskExchange} != want || !slices.Equal(again, events) {
			t.Errorf("%s: got %+v, then %+v: %v", text, events, again, err)
		}
	}
	if _, err := readAll([]byte(header + ",bid_exchange\n" + row + ",EDGX")); err == nil || !strings.Contains(err.Error(), `tape:2: exchange "EDGX"`) {
		t.Error(err)
	}
}

func FuzzTape(f *testing.F) {
	f.Add([]byte(tape))
	f.Fuzz(func(t *testing.T, text []byte) {
		events, _ := readAll(text)
		if again, err := readAll(write(feed.NewTapeWriterWithExchanges, events)); err != nil || !slices.Equal(again, events) {
			t.Errorf("%v: %+v became %+v", err, events, again)
		}
	})
}

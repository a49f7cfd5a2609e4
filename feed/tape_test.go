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

func write(events []market.Event) []byte {
	var out bytes.Buffer
	writer := feed.NewTapeWriter(&out)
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
		if events, err := readAll(text); err != nil || string(write(events)) != tape {
			t.Errorf("%s: %v\n%s", name, err, write(events))
		}
	}
	if _, err := readAll(zipped.Bytes()[:zipped.Len()-6]); err == nil {
		t.Error("a file cut short was taken for whole")
	}
}

func FuzzTape(f *testing.F) {
	f.Add([]byte(tape))
	f.Fuzz(func(t *testing.T, text []byte) {
		events, _ := readAll(text)
		if again, err := readAll(write(events)); err != nil || !slices.Equal(again, events) {
			t.Errorf("%v: %+v became %+v", err, events, again)
		}
	})
}

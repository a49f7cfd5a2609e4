package feed_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/market"
)

func ExampleTapeReader() {
	tape, err := feed.NewTapeReader(strings.NewReader(`time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition
2026-03-10T14:00:00Z,brk/b,quote,500.10,200,500.25,100,,,,
2026-03-10T14:00:01Z,BRK.B,halt,,,,,,,,
`), "tape.csv")
	if err != nil {
		log.Fatal(err)
	}
	for {
		var e market.Event
		if err := tape.Next(&e); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		fmt.Println(e.Time, e.Symbol, e.Kind)
	}
	// Output:
	// 2026-03-10T10:00:00-04:00 BRK.B quote
	// 2026-03-10T10:00:01-04:00 BRK.B halt
}

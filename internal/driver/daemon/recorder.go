package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// recorder writes what the core saw as a tape, without ever making it wait.
type recorder struct {
	events chan market.Event
	done   chan error
	last   market.Time
	missed int
}

func newRecorder(path string) (*recorder, error) {
	if _, err := os.Lstat(path); err == nil {
		return nil, fmt.Errorf("%s is there already; record to a new file", path)
	}
	file, err := textfile.Create(path)
	if err != nil {
		return nil, err
	}
	r := &recorder{events: make(chan market.Event, 1<<16), done: make(chan error)}
	go func() {
		tape, flushed := feed.NewTapeWriterWithExchanges(file), time.Now()
		var err error
		for e := range r.events {
			if err = cmp.Or(err, tape.Write(&e)); len(r.events) == 0 && time.Since(flushed) > time.Second {
				err, flushed = cmp.Or(err, tape.Flush()), time.Now()
			}
		}
		r.done <- errors.Join(cmp.Or(err, tape.Flush()), file.Close())
	}()
	return r, nil
}

// record blanks a side that is the firm's own, since a tape is the rest of the market.
func (r *recorder) record(e market.Event, now market.Time, book *risk.Book) {
	if e.Kind == market.Quote && book != nil {
		snapshot := book.Snapshot()
		if snapshot.OwnBid {
			e.Bid, e.BidSize, e.BidExchange = 0, 0, 0
		}
		if snapshot.OwnAsk {
			e.Ask, e.AskSize, e.AskExchange = 0, 0, 0
		}
	}
	r.last = max(r.last, now)
	e.Time = r.last
	select {
	case r.events <- e:
	default:
		r.missed++
	}
}

func (r *recorder) close() error {
	close(r.events)
	err := <-r.done
	if err == nil && r.missed > 0 {
		return fmt.Errorf("the recording lacks %d events, for which the disk was too slow", r.missed)
	}
	return err
}

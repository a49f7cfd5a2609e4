package taq

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

type rowKind uint8

const (
	exchangeQuote rowKind = iota
	wholeNBBO
	trade
)

// status is what a quote's row says of its security.
type status uint8

const (
	halt    status = iota + 1
	ownHalt        // of the row's exchange alone: the security trades on elsewhere
	resume
	luld
)

// row is a quote or a trade. A trade uses only the first price and size.
type row struct {
	time        market.Time
	prices      [2]market.Price
	sizes       [2]market.Shares
	conditions  market.Conditions
	symbol      int32
	kind        rowKind
	exchange    market.Exchange
	quoters     [2]market.Exchange // of the bid and the offer
	status      status
	restriction market.EventKind
}

// sorter puts any number of rows in time order, and keeps the order of ties. It
// sorts a bounded number at once, spills each such run to a file, and merges them.
type sorter struct {
	spill *os.File
	most  int
	rows  []row
	keys  []sortKey
	ends  []int64 // of each run in the file
	total int
	err   error
}

type sortKey struct {
	time  market.Time
	index int
}

func (s *sorter) add(r *row) {
	s.keys, s.rows = append(s.keys, sortKey{r.time, len(s.rows)}), append(s.rows, *r)
	if s.total++; len(s.rows) == s.most {
		s.flush()
	}
}

func (s *sorter) flush() {
	slices.SortFunc(s.keys, func(a, b sortKey) int {
		if a.time != b.time {
			return cmp.Compare(a.time, b.time)
		}
		return a.index - b.index
	})
	out := bufio.NewWriterSize(s.spill, 1<<20)
	var last market.Time
	for _, key := range s.keys {
		r := &s.rows[key.index]
		b := append(out.AvailableBuffer(), byte(r.kind), byte(r.exchange), byte(r.status), byte(r.restriction), byte(r.quoters[0]), byte(r.quoters[1]))
		for _, n := range [...]int64{int64(r.time - last), int64(r.symbol), int64(r.prices[0]), int64(r.prices[1]), int64(r.sizes[0]), int64(r.sizes[1]), int64(r.conditions)} {
			b = binary.AppendUvarint(b, uint64(n))
		}
		_, _ = out.Write(b) // an error sticks
		last = r.time
	}
	s.err = cmp.Or(s.err, out.Flush())
	end, err := s.spill.Seek(0, io.SeekCurrent)
	s.ends, s.rows, s.keys, s.err = append(s.ends, end), s.rows[:0], s.keys[:0], cmp.Or(s.err, err)
}

// run reads back one sorted run.
type run struct {
	row
	in     *bufio.Reader
	number int
}

func (r *run) next() error {
	const longest = 6 + 7*binary.MaxVarintLen64
	b, err := r.in.Peek(longest)
	if len(b) == 0 || err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	r.kind, r.exchange, r.status, r.restriction = rowKind(b[0]), market.Exchange(b[1]), status(b[2]), market.EventKind(b[3])
	r.quoters = [2]market.Exchange{market.Exchange(b[4]), market.Exchange(b[5])}
	used := 6
	number := func() int64 {
		n, size := binary.Uvarint(b[used:])
		used += size
		return int64(n)
	}
	r.time += market.Time(number())
	r.symbol = int32(number())
	r.prices = [2]market.Price{market.Price(number()), market.Price(number())}
	r.sizes = [2]market.Shares{market.Shares(number()), market.Shares(number())}
	r.conditions = market.Conditions(number())
	_, err = r.in.Discard(used)
	return err
}

func (s *sorter) merge(each func(*row) error) error {
	if len(s.rows) > 0 {
		s.flush()
	}
	s.rows, s.keys = nil, nil
	var open runs
	var start int64
	for i, end := range s.ends {
		r := &run{in: bufio.NewReaderSize(io.NewSectionReader(s.spill, start, end-start), 64<<10), number: i}
		s.err, open, start = cmp.Or(s.err, r.next()), append(open, r), end
	}
	for heap.Init(&open); len(open) > 0 && s.err == nil; {
		if err := each(&open[0].row); err != nil {
			return err
		}
		if err := open[0].next(); errors.Is(err, io.EOF) {
			heap.Pop(&open)
		} else {
			s.err = err
			heap.Fix(&open, 0)
		}
	}
	return s.err
}

// runs is a heap, earliest row first.
type runs []*run

func (h runs) Len() int      { return len(h) }
func (h runs) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *runs) Push(r any)   { *h = append(*h, r.(*run)) }

func (h runs) Less(i, j int) bool {
	return h[i].time < h[j].time || h[i].time == h[j].time && h[i].number < h[j].number
}

func (h *runs) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}

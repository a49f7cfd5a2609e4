package cluster

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// point is a place in a journal. Tail is the bytes just before it, which end in
// a record's hash, so two journals that share a point share all before it.
type point struct {
	File   string `json:"file,omitempty"`
	Offset int64  `json:"offset,omitempty"`
	Tail   string `json:"tail,omitempty"`
}

const tailBytes = 72

func tailOf(data []byte) string { return hex.EncodeToString(data[max(len(data)-tailBytes, 0):]) }

func (p point) before(other point) bool {
	return p.File < other.File || p.File == other.File && p.Offset < other.Offset
}

// entry is one step of the replicated journal: bytes added at a point, or a new file that follows it.
type entry struct {
	At      point  `json:"at"`
	End     point  `json:"end"`
	Creates string `json:"creates,omitempty"`
	// Anchor says that the journal goes on from At, wherever the entry before ended.
	Anchor bool `json:"anchor,omitempty"`
	// Term is its writer's, and Overridden the latest that a person began.
	Term       termNumber `json:"term,omitempty"`
	Overridden termNumber `json:"overridden,omitempty"`
	// Answers is the revision of the request that this is supplied for. Unknown says that the leader has no such point.
	Answers int64 `json:"answers,omitempty"`
	Unknown bool  `json:"unknown,omitempty"`

	data []byte
}

// These options cannot be refused, and neither starts a goroutine.
var (
	packer = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(2))
		return e
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(1<<30))
		return d
	})
)

func (e *entry) encode() []byte {
	head, _ := json.Marshal(e) // it holds only strings and numbers
	return packer().EncodeAll(slices.Concat(head, []byte("\n"), e.data), nil)
}

func decode(packed []byte) (e entry, err error) {
	plain, err := unpacker().DecodeAll(packed, nil)
	if err == nil {
		var head []byte
		head, e.data, _ = bytes.Cut(plain, []byte("\n"))
		err = json.Unmarshal(head, &e)
	}
	if err != nil {
		return e, fmt.Errorf("etcd holds something that is no part of a journal: %w", err)
	}
	return e, nil
}

// An entry goes into etcd in parts, each under a key of its own. It counts once its last part is there.
const (
	maxPart             = 512 << 10
	firstPart, lastPart = 1, 2
)

func split(packed []byte) (parts [][]byte) {
	for piece := range slices.Chunk(packed, maxPart) {
		parts = append(parts, append([]byte{0}, piece...))
	}
	parts[0][0] |= firstPart
	parts[len(parts)-1][0] |= lastPart
	return parts
}

// window is the entries that etcd still holds, oldest first.
type window struct {
	entries []extent
	bytes   int
}

type extent struct {
	index int64 // of its first part
	bytes int
}

func (w *window) add(index int64, bytes int) {
	const keyOverhead = 200
	w.entries, w.bytes = append(w.entries, extent{index, bytes + keyOverhead}), w.bytes+bytes+keyOverhead
}

// shrink forgets the oldest entries, down to that size, and returns the first part that stays.
func (w *window) shrink(size int) (from int64) {
	for len(w.entries) > 1 && w.bytes-w.entries[0].bytes >= size {
		w.entries, w.bytes = w.entries[1:], w.bytes-w.entries[0].bytes
	}
	if len(w.entries) == 0 {
		return 0
	}
	return w.entries[0].index
}

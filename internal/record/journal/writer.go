package journal

import (
	"cmp"
	"fmt"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const maxBuffer = 256 << 10

// Writer appends to a journal. Its first error sticks: after a failed write or
// sync nobody can say what the file holds, so nothing more is added to it.
type Writer struct {
	disk   Disk
	file   File
	number int // of the current file
	chain  chain
	err    error

	encoder  zerolog.Logger
	scratch  []byte
	buffer   []byte
	unsynced bool
	// grown is the bytes added to the file since its checkpoint.
	grown int64
}

// NewWriter returns a writer for an empty journal. Call [Writer.Rotate] first.
func NewWriter(disk Disk) *Writer {
	w := &Writer{disk: disk}
	w.encoder = zerolog.New(chainer{w})
	return w
}

// Append numbers a record and adds it to the buffer.
func (w *Writer) Append(r *Record) {
	r.Seq = w.chain.seq + 1
	if w.err != nil {
		return
	}
	line := fields{w.encoder.Log(), &w.scratch}
	line.record(r)
	line.Send()
}

// chainer takes the encoder's finished lines.
type chainer struct{ *Writer }

func (w chainer) Write(line []byte) (int, error) {
	body := line[:len(line)-len("}\n")]
	w.chain.link(body)
	w.buffer = append(append(w.buffer, body...), hashKey...)
	w.buffer = append(append(w.buffer, w.chain.head...), hashEnd...)
	if len(w.buffer) >= maxBuffer && w.file != nil {
		_ = w.Flush() // the error sticks
	}
	return len(line), nil
}

// Grown returns how many bytes a recovery would have to replay.
func (w *Writer) Grown() int64 { return w.grown + int64(len(w.buffer)) }

// Flush hands the buffer to the system, so that it outlives the process.
func (w *Writer) Flush() error {
	if w.err == nil && len(w.buffer) > 0 {
		_, w.err = w.file.Write(w.buffer)
		w.grown += int64(len(w.buffer))
		w.unsynced = true
	}
	w.buffer = w.buffer[:0]
	return w.err
}

// Sync flushes, and waits until what is written would outlive the machine.
func (w *Writer) Sync() error {
	if w.Flush() == nil && w.unsynced {
		w.err, w.unsynced = w.file.Sync(), false
	}
	return w.err
}

// Rotate starts the next file. It appears with its header and checkpoint or
// not at all, so the last file can always be recovered from.
func (w *Writer) Rotate(now market.Time, checkpoint *Checkpoint) error {
	if w.Close() != nil {
		return w.err
	}
	w.number++
	name := fmt.Sprintf("%06d-%s%s", w.number, checkpoint.Date, suffix)
	w.Append(&Record{Time: now, Kind: KindHeader, Header: &Header{Format: Format, Edition: risk.CurrentEdition, Previous: string(w.chain.head)}})
	w.Append(&Record{Time: now, Kind: KindCheckpoint, Checkpoint: checkpoint})
	if w.err = w.disk.Create(name, w.buffer); w.err == nil {
		w.file, w.err = w.disk.Append(name, int64(len(w.buffer)))
	}
	w.buffer, w.grown = w.buffer[:0], 0
	return w.err
}

// Close syncs and closes the current file.
func (w *Writer) Close() error {
	if w.file != nil {
		w.err = cmp.Or(w.Sync(), w.file.Close())
		w.file = nil
	}
	return w.err
}

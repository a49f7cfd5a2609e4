package clustertest

import (
	"bufio"
	"errors"
	"os"
	"strings"
	"sync/atomic"
	"time"
)

// logPipe carries a program's output to its log, so that the two can fail apart.
type logPipe struct {
	in      *os.File
	stalled atomic.Bool
	copied  chan struct{}
}

func newLogPipe(log *os.File) (*logPipe, error) {
	out, in, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, log.Close())
	}
	p := &logPipe{in: in, copied: make(chan struct{})}
	go func() {
		defer close(p.copied)
		defer log.Close()
		defer out.Close()
		for lines := bufio.NewReader(out); ; {
			line, err := lines.ReadString('\n')
			if line != "\n" {
				_, _ = log.WriteString(line) // it is only for people
			}
			for p.stalled.Load() {
				time.Sleep(10 * time.Millisecond)
			}
			if err != nil {
				return
			}
		}
	}()
	return p, nil
}

// stall fills the pipe with blank lines.
func (p *logPipe) stall() {
	const moreThanAPipeHolds = 256 << 10
	p.stalled.Store(true)
	go p.in.WriteString(strings.Repeat("\n", moreThanAPipeHolds)) //nolint:errcheck // it ends with the pipe
	time.Sleep(100 * time.Millisecond)
}

func (p *logPipe) close() {
	p.stalled.Store(false)
	p.in.Close()
	<-p.copied
}

// Package audit answers questions from a journal alone. Everything here
// streams, and works while the journal is being written.
package audit

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// Open returns the journal in a folder, or in that folder's journal/.
func Open(folder string) (journal.Dir, error) {
	if info, err := os.Stat(folder); err != nil {
		return "", err
	} else if !info.IsDir() {
		return "", fmt.Errorf("%s: give the journal's folder, not one of its files", folder)
	}
	for _, path := range []string{folder, filepath.Join(folder, "journal")} {
		if names, _ := journal.Dir(path).List(); len(names) > 0 {
			return journal.Dir(path), nil
		}
	}
	return "", fmt.Errorf("%s: the folder holds no journal (*.jsonl)", folder)
}

// walk is one pass over a journal.
type walk struct {
	*journal.Reader
	// kinds are those to decode, or nil for all.
	kinds []journal.Kind
	// idle, if set, is called at the end, and the walk then waits for more.
	idle func() error
}

// newWalk starts at the first file there is, or with whole, insists on file 1.
func newWalk(disk journal.Disk, whole bool, kinds ...journal.Kind) (*walk, error) {
	reader, err := journal.NewReader(disk)
	if err == nil && !whole {
		reader.SkipTo(0)
	}
	return &walk{Reader: reader, kinds: kinds}, err
}

func (w *walk) each(ctx context.Context, visit func(*journal.Record) error) error {
	const poll = 100 * time.Millisecond
	defer w.Close()
	w.Expect(w.kinds...)
	var record journal.Record
	for ctx.Err() == nil {
		kind, err := w.Next()
		switch {
		case errors.Is(err, io.EOF) && w.idle == nil:
			return nil
		case errors.Is(err, io.EOF):
			err = w.idle()
			time.Sleep(poll)
		case err == nil && (w.kinds == nil || slices.Contains(w.kinds, kind)):
			if err = w.Decode(&record); err == nil {
				err = visit(&record)
			}
		}
		if err != nil {
			return err
		}
	}
	if w.idle != nil {
		return nil // an interrupt is how following ends
	}
	return ctx.Err()
}

// configs follows the configuration in force.
type configs struct {
	stored  map[string]json.RawMessage
	day     journal.Day
	current *agent.Config
}

// see takes checkpoints and config records.
func (c *configs) see(r *journal.Record) error {
	if r.Checkpoint != nil && (c.stored == nil || r.Checkpoint.Day != c.day) {
		c.stored, c.day = map[string]json.RawMessage{}, r.Checkpoint.Day
	}
	if r.Config == nil {
		return nil
	}
	if c.stored == nil {
		return errors.New("a configuration comes before any checkpoint")
	}
	if r.Config.Content != nil {
		c.stored[r.Config.Hash] = r.Config.Content
	}
	config := &agent.Config{}
	if content := c.stored[r.Config.Hash]; journal.Hash(content) != r.Config.Hash || json.Unmarshal(content, config) != nil || config.Rulebook == nil {
		return errors.New("the configuration is missing, or does not match its hash")
	}
	c.current = config
	return nil
}

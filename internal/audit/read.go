// Package audit answers questions from a journal alone. Everything here
// streams, and works while the journal is being written.
package audit

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/quotekeeper/quotekeeper/internal/journal"
)

// Open returns the journal in a folder, or in that folder's journal/.
func Open(folder string) (journal.Disk, error) {
	if info, err := os.Stat(folder); err != nil {
		return nil, err
	} else if !info.IsDir() {
		return nil, fmt.Errorf("%s: give the journal's folder, not one of its files", folder)
	}
	for _, path := range []string{folder, filepath.Join(folder, "journal")} {
		if names, _ := journal.Dir(path).List(); len(names) > 0 {
			return journal.Dir(path), nil
		}
	}
	return nil, fmt.Errorf("%s: the folder holds no journal (*.jsonl)", folder)
}

// each visits the records of one kind, in order.
func each(ctx context.Context, disk journal.Disk, kind journal.Kind, visit func(*journal.Record) error) error {
	reader, err := journal.NewReader(disk)
	if err != nil {
		return err
	}
	defer reader.Close()
	var record journal.Record
	for ctx.Err() == nil {
		next, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if next != kind {
			continue
		}
		if err := reader.Decode(&record); err != nil {
			return err
		}
		if err := visit(&record); err != nil {
			return err
		}
	}
	return ctx.Err()
}

package journal

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// dryRunMark is the file that tells a dry run's journal from a desk's.
const dryRunMark = "dry-run"

// IsDryRun reports whether the folder holds a dry run's journal.
func (d Dir) IsDryRun() bool {
	_, err := os.Stat(d.path(dryRunMark))
	return err == nil
}

// LockForDryRun locks the folder for a dry run's journal. It clears an earlier dry
// run's, and never touches a journal that a desk wrote.
func (d Dir) LockForDryRun() (io.Closer, error) {
	lock, err := d.Lock()
	if err != nil {
		return nil, err
	}
	names, err := d.List()
	if len(names) > 0 && !d.IsDryRun() {
		err = fmt.Errorf("%s holds a desk's journal, which a dry run will not replace; give another --out", d)
	}
	for i := 0; err == nil && i < len(names); i++ {
		err = d.Remove(names[i])
	}
	if err == nil {
		err = d.Create(dryRunMark, []byte("This journal is a dry run's. The next dry run into this folder replaces it.\n"))
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

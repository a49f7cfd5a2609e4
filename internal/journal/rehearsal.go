package journal

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// rehearsalMark is the file that tells a dry run's journal from a desk's.
const rehearsalMark = "dry-run"

// IsRehearsal reports whether the folder holds a dry run's journal.
func (d Dir) IsRehearsal() bool {
	_, err := os.Stat(d.path(rehearsalMark))
	return err == nil
}

// Rehearse locks the folder for a dry run's journal. It clears an earlier dry
// run's, and never touches a journal that a desk wrote.
func (d Dir) Rehearse() (io.Closer, error) {
	lock, err := d.Lock()
	if err != nil {
		return nil, err
	}
	names, err := d.List()
	if len(names) > 0 && !d.IsRehearsal() {
		err = fmt.Errorf("%s holds a desk's journal, which a dry run will not replace; give another --out", d)
	}
	for i := 0; err == nil && i < len(names); i++ {
		err = os.Remove(d.path(names[i]))
	}
	if err == nil {
		err = d.Create(rehearsalMark, []byte("This journal is a dry run's. The next dry run into this folder replaces it.\n"))
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

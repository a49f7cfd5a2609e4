package dryrun

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/quotekeeper/quotekeeper/internal/journal"
)

// marker is the file that tells a dry run's journal from a desk's.
const marker = "dry-run"

// Claim locks a folder for a dry run's journal. It clears an earlier dry run's,
// and never touches a journal that a desk wrote.
func Claim(folder string) (journal.Disk, io.Closer, error) {
	disk := journal.Dir(folder)
	lock, err := disk.Lock()
	if err != nil {
		return nil, nil, err
	}
	names, err := disk.List()
	if _, missing := os.Stat(filepath.Join(folder, marker)); missing != nil && len(names) > 0 {
		err = fmt.Errorf("%s holds a desk's journal, which a dry run will not replace; give another --out", folder)
	}
	for i := 0; err == nil && i < len(names); i++ {
		err = os.Remove(filepath.Join(folder, names[i]))
	}
	if err == nil {
		err = disk.Create(marker, []byte("This journal is a dry run's. The next dry run into this folder replaces it.\n"))
	}
	if err != nil {
		return nil, nil, errors.Join(err, lock.Close())
	}
	return disk, lock, nil
}

// Claimed reports whether a folder holds a dry run's journal.
func Claimed(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, marker))
	return err == nil
}

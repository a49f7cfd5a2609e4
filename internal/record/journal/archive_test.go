package journal_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

const secondFile = "000002-1970-01-03.jsonl"

// folder is a journal of two closed days, and a last one in two files.
type folder struct {
	journal.Dir
	t       *testing.T
	records []journal.Record
}

func newFolder(t *testing.T) *folder {
	f := &folder{Dir: journal.Dir(t.TempDir()), t: t}
	writeDays(t, f, 300, 1, 2, 3, 3)
	var err error
	f.records, _, err = read(f)
	must(t, err)
	return f
}

func (f *folder) path(name string) string { return filepath.Join(string(f.Dir), name) }

func (f *folder) get(name string) []byte {
	content, err := os.ReadFile(f.path(name))
	must(f.t, err)
	return content
}

func (f *folder) put(name string, content []byte) {
	must(f.t, os.WriteFile(f.path(name), content, 0o600))
}

func (f *folder) archive() error {
	_, err := f.Archive(f.t.Context(), func(journal.Archived) {})
	return err
}

func (f *folder) files() (names []string) {
	entries, err := os.ReadDir(string(f.Dir))
	must(f.t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (f *folder) isWhole() {
	f.t.Helper()
	if got, _, err := read(f); err != nil || !reflect.DeepEqual(got, f.records) {
		f.t.Fatalf("read %d of %d records: %v", len(got), len(f.records), err)
	}
}

func (f *folder) isArchived() {
	f.t.Helper()
	if want := []string{firstFile + ".zst", secondFile + ".zst", "000003-1970-01-04.jsonl", "000004-1970-01-04.jsonl"}; !slices.Equal(f.files(), want) {
		f.t.Fatalf("got %v, want %v", f.files(), want)
	}
	f.isWhole()
}

func TestEveryDayButTheLastIsArchivedAndReadAsItWas(t *testing.T) {
	f := newFolder(t)
	must(t, os.Chmod(f.path(firstFile), 0o444))
	before := len(f.get(firstFile))
	var done []journal.Archived
	lastDay, err := f.Archive(t.Context(), func(a journal.Archived) { done = append(done, a) })
	must(t, err)
	f.isArchived()
	info, err := os.Stat(f.path(firstFile + ".zst"))
	must(t, err)
	if want := (journal.Archived{Name: firstFile, Before: int64(before), After: info.Size()}); lastDay != "1970-01-04" || len(done) != 2 || done[0] != want || info.Mode() != 0o444 {
		t.Errorf("last day %s, mode %s, %v", lastDay, info.Mode(), done)
	}
	_, err = f.Archive(t.Context(), func(a journal.Archived) { t.Errorf("%s was archived twice", a.Name) })
	must(t, err)
}

func TestArchivingThatWasKilledIsFinishedByTheNext(t *testing.T) {
	f := newFolder(t)
	first, second := f.get(firstFile), f.get(secondFile)
	must(t, f.archive())
	f.put(firstFile, first) // both forms
	f.put(secondFile, second)
	f.put(secondFile+".zst.draft", f.get(secondFile + ".zst")[:100])
	must(t, os.Remove(f.path(secondFile+".zst")))
	f.isWhole()
	must(t, f.archive())
	f.isArchived()
}

func TestTwoFormsThatDifferAreBothKept(t *testing.T) {
	f := newFolder(t)
	whole := f.get(firstFile)
	must(t, f.archive())
	packed, edited := f.get(firstFile+".zst"), bytes.Clone(whole)
	edited[len(edited)-5] ^= 1
	for _, plain := range [][]byte{edited, whole[:len(whole)-1], slices.Concat(whole, []byte("more")), {}} {
		f.put(firstFile, plain)
		if err := f.archive(); err == nil || !strings.Contains(err.Error(), "holds something else") {
			t.Error(err)
		}
		if !bytes.Equal(f.get(firstFile), plain) || !bytes.Equal(f.get(firstFile+".zst"), packed) {
			t.Error("a file was changed")
		}
	}
}

func TestAStrayFileDoesNotMakeTheLastDayLookClosed(t *testing.T) {
	f := newFolder(t)
	f.put("denials.jsonl", nil)
	before := f.files()
	if err := f.archive(); err == nil || !strings.Contains(err.Error(), "denials.jsonl") || !slices.Equal(f.files(), before) {
		t.Error(err, f.files())
	}
}

func TestASecondArchiverIsRefused(t *testing.T) {
	f := newFolder(t)
	_, err := f.Archive(t.Context(), func(journal.Archived) {
		if err := f.archive(); err == nil || !strings.Contains(err.Error(), "another quotekeeper is archiving") {
			t.Error(err)
		}
	})
	must(t, err)
	f.isArchived()
}

func TestADamagedArchiveIsDamageWithItsPlace(t *testing.T) {
	f := newFolder(t)
	must(t, f.archive())
	packed := f.get(secondFile + ".zst")
	cases := [][]byte{{}, packed[:3], packed[:len(packed)/2], packed[:len(packed)-1], slices.Concat(packed, []byte("trailing"))}
	for _, at := range []int{0, len(packed) / 2, len(packed) - 1} {
		cases = append(cases, bytes.Clone(packed))
		cases[len(cases)-1][at] ^= 0x10
	}
	for i, damaged := range cases {
		f.put(secondFile+".zst", damaged)
		records, _, err := read(f)
		const inFirstFile = 302
		if damage, ok := errors.AsType[*journal.Damage](err); !ok || damage.File != secondFile || damage.Line != len(records)-inFirstFile+1 {
			t.Errorf("case %d: %v after %d records", i, err, len(records))
		}
	}
}

func TestAJournalIsReadAndWrittenWhileItIsArchived(t *testing.T) {
	f := &folder{Dir: journal.Dir(t.TempDir()), t: t}
	lock, err := f.Lock()
	must(t, err)
	defer lock.Close()
	var dates []market.Date
	for i := range 20 {
		dates = append(dates, market.Date(i+1))
	}
	writer, done := writeDays(t, f, 1, dates...), make(chan error, 1)
	go func() { done <- f.archive() }()
	for want, over := 3*len(dates)+1, false; !over; want++ {
		over = len(done) > 0
		writer.Append(notice("meanwhile"))
		must(t, writer.Flush())
		records, reader, err := read(f)
		if reader.Close(); err != nil || len(records) != want {
			t.Errorf("%d of %d records: %v", len(records), want, err)
			break
		}
	}
	must(t, <-done)
}

func TestWritingGoesOnInAnArchivedFileThatHasBecomeTheLast(t *testing.T) {
	f := newFolder(t)
	must(t, errors.Join(f.archive(), f.Remove("000004-1970-01-04.jsonl"), f.Remove("000003-1970-01-04.jsonl")))
	records, reader, err := read(f)
	must(t, err)
	writer, _, err := reader.Resume()
	must(t, err)
	more := notice("more")
	writer.Append(more)
	must(t, writer.Close())
	f.records = slices.Concat(records, []journal.Record{*more})
	if f.isWhole(); !slices.Equal(f.files(), []string{firstFile + ".zst", secondFile}) {
		t.Error(f.files())
	}
}

func TestADryRunClearsItsOwnArchivesAndNoDesks(t *testing.T) {
	f := newFolder(t)
	must(t, errors.Join(f.archive(), f.Remove("000004-1970-01-04.jsonl"), f.Remove("000003-1970-01-04.jsonl")))
	if _, err := f.LockForDryRun(); err == nil {
		t.Fatal("a desk's archives were not seen")
	}
	f.put("dry-run", nil)
	f.put(firstFile, nil)
	f.put(firstFile+".zst.draft", nil)
	lock, err := f.LockForDryRun()
	must(t, err)
	defer lock.Close()
	if !slices.Equal(f.files(), []string{"dry-run", "lock"}) {
		t.Error(f.files())
	}
}

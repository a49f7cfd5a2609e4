package journal_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/market"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeDays writes a file for each date, with that many notices of about a kilobyte.
func writeDays(t testing.TB, disk journal.Disk, notices int, dates ...market.Date) *journal.Writer {
	t.Helper()
	writer := journal.NewWriter(disk)
	for _, date := range dates {
		must(t, writer.Rotate(1, &journal.Checkpoint{Day: journal.Day{Date: date}}))
		for i := range notices {
			writer.Append(notice(fmt.Sprint(i, strings.Repeat(" word", 150+i%50))))
		}
	}
	must(t, writer.Flush())
	t.Cleanup(func() { _ = writer.Close() })
	return writer
}

func notice(what string) *journal.Record {
	return &journal.Record{Time: 1, Kind: journal.KindNotice, Notice: &agent.Notice{Kind: agent.Sample, What: what}}
}

func TestEveryFieldOfTheCommonRecordsIsReadQuickly(t *testing.T) {
	disk, _ := written(t)
	var checkpoint journal.Checkpoint
	fill(reflect.ValueOf(&checkpoint).Elem())
	checkpoint.Date = 2
	must(t, journal.NewWriter(disk).Rotate(1, &checkpoint))
	plain := bytes.ReplaceAll(slices.Concat(disk.Files[firstFile].Data, disk.Files["000001-1970-01-03.jsonl"].Data), []byte(`a \"word\"\n`), []byte("word"))
	for line := range bytes.Lines(plain) {
		quick := journal.ReadsQuickly(t, line)
		for _, kind := range []string{`"kind":"check"`, `"kind":"report"`, `"kind":"notice"`, `"holdings":[{`} {
			if !quick && bytes.Contains(line, []byte(kind)) {
				t.Errorf("left to encoding/json: %s", line)
			}
		}
	}
}

func TestTheFirstDamageIsNamedWhereverItFalls(t *testing.T) {
	disk := journaltest.New()
	writeDays(t, disk, 600, 1)
	whole := disk.Files[firstFile].Data
	// The first line of a block is the one that no worker can check, so those near an edge are all tried.
	const block = 256 << 10
	number, offset := 0, 0
	for line := range bytes.Lines(whole) {
		number, offset = number+1, offset+len(line)
		if number < 3 || (offset+3000)%block > 6000 && number%100 != 0 {
			continue
		}
		for _, fromEnd := range []int{100, 10} { // its text, and its hash
			edited := bytes.Clone(whole)
			edited[offset-fromEnd] ^= 1
			edited[len(edited)-150] ^= 1
			disk.Files[firstFile].Data = edited
			records, _, err := read(disk)
			if want := fmt.Sprintf("%s:%d: record %[2]d does not match its hash: it was changed", firstFile, number); err == nil || err.Error() != want || len(records) != number-1 {
				t.Fatalf("got %v after %d records, want %s", err, len(records), want)
			}
		}
	}
}

func TestAFileIsFollowedHoweverItsWritesAreCut(t *testing.T) {
	disk := journaltest.New()
	writer := writeDays(t, disk, 1500, 1)
	writer.Append(notice(strings.Repeat("longer than all that is read ahead ", 70_000)))
	writer.Append(notice("last"))
	must(t, writer.Flush())
	whole := disk.Files[firstFile].Data

	folder := t.TempDir()
	file, err := os.Create(filepath.Join(folder, firstFile))
	must(t, err)
	defer file.Close()
	reader, err := journal.NewReader(journal.Dir(folder))
	must(t, err)
	defer reader.Close()
	reader.Expect()
	var record journal.Record
	for at, step := 0, 1; at < len(whole); step += step/2 + 1 {
		n, err := file.Write(whole[at:min(at+step, len(whole))])
		must(t, err)
		at += n
		for _, err := reader.Next(); !errors.Is(err, io.EOF); _, err = reader.Next() {
			before := record.Seq
			if must(t, errors.Join(err, reader.Decode(&record))); record.Seq != before+1 {
				t.Fatalf("record %d came after %d", record.Seq, before)
			}
		}
		if int(record.Seq) != bytes.Count(whole[:at], []byte("\n")) || !bytes.Equal(reader.Torn(), whole[bytes.LastIndexByte(whole[:at], '\n')+1:at]) {
			t.Fatalf("at byte %d: record %d, and %d bytes unfinished", at, record.Seq, len(reader.Torn()))
		}
	}
}

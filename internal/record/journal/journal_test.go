package journal_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
)

const firstFile = "000001-1970-01-02.jsonl"

// fill gives every field a value that is not zero.
func fill(v reflect.Value) {
	switch {
	case !v.CanSet():
	case v.Type() == reflect.TypeFor[json.RawMessage]():
		v.SetBytes([]byte("{}"))
	case v.Kind() == reflect.Struct:
		for about, field := range v.Fields() {
			if about.Name != "OtherAccount" { // such a report is recorded only if it counts like any other
				fill(field)
			}
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0))
	case v.Kind() == reflect.String:
		v.SetString("a \"word\"\n")
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt():
		v.SetInt(1)
	case v.CanUint():
		v.SetUint(1)
	}
}

// written returns a journal with one full record of each kind.
func written(t testing.TB) (*journaltest.Disk, []journal.Record) {
	t.Helper()
	disk := journaltest.New()
	writer := journal.NewWriter(disk)
	if err := writer.Rotate(1, &journal.Checkpoint{Day: journal.Day{Date: 1}}); err != nil {
		t.Fatal(err)
	}
	var records []journal.Record
	for field := range reflect.TypeFor[journal.Record]().Fields() {
		kind, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Type.Kind() != reflect.Pointer || kind == "header" || kind == "checkpoint" {
			continue
		}
		record, body := journal.Record{Time: 1, Kind: journal.Kind(kind)}, reflect.New(field.Type.Elem())
		fill(body.Elem())
		reflect.ValueOf(&record).Elem().FieldByIndex(field.Index).Set(body)
		writer.Append(&record)
		records = append(records, record)
	}
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return disk, records
}

func read(disk journal.Disk) (records []journal.Record, reader *journal.Reader, err error) {
	reader, err = journal.NewReader(disk)
	for err == nil {
		var record journal.Record
		if _, err = reader.Next(); err == nil {
			err = reader.Decode(&record)
			records = append(records, record)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return records, reader, err
}

func TestEveryFieldReadsBackAsItWasWritten(t *testing.T) {
	disk, want := written(t)
	got, _, err := read(disk)
	if err != nil {
		t.Fatal(err)
	}
	for i := range want {
		if !reflect.DeepEqual(got[i+2], want[i]) {
			one, _ := json.Marshal(got[i+2])
			other, _ := json.Marshal(want[i])
			t.Errorf("got  %s\nwant %s", one, other)
		}
	}
}

func TestATornLastRecordIsSetAside(t *testing.T) {
	disk, records := written(t)
	file := disk.Files[firstFile]
	file.Data = file.Data[:len(file.Data)-5]
	_, reader, err := read(disk)
	if err != nil {
		t.Fatal(err)
	}
	writer, setAside, err := reader.Resume()
	if err != nil || !bytes.HasPrefix(disk.Files[setAside].Data, []byte(`{"seq":`)) {
		t.Fatal(err)
	}
	writer.Append(&records[0])
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	if got, _, err := read(disk); err != nil || len(got) != len(records)+2 {
		t.Errorf("%d records, %v", len(got), err)
	}
}

func TestALaterFormatIsRefusedByName(t *testing.T) {
	disk, _ := written(t)
	file := disk.Files[firstFile]
	file.Data = bytes.Replace(file.Data, []byte(`"format":3`), []byte(`"format":4`), 1)
	if _, _, err := read(disk); err == nil || !strings.Contains(err.Error(), "is in format 4") {
		t.Error(err)
	}
}

func TestASecondWriterIsRefused(t *testing.T) {
	folder := journal.Dir(t.TempDir())
	lock, err := folder.Lock()
	if err != nil {
		t.Fatal(err)
	}
	defer lock.Close()
	if _, err := folder.Lock(); err == nil || !strings.Contains(err.Error(), "another quotekeeper") {
		t.Error(err)
	}
}

func FuzzJournal(f *testing.F) {
	disk, _ := written(f)
	whole := disk.Files[firstFile].Data
	f.Add(whole)
	f.Fuzz(func(t *testing.T, text []byte) {
		disk := journaltest.New()
		_ = disk.Create(firstFile, text)
		if _, reader, err := read(disk); err == nil && !bytes.HasPrefix(whole, text[:len(text)-len(reader.Torn())]) {
			t.Error("an edited journal was taken for sound")
		}
	})
}

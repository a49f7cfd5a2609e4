package cluster

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

const one, two = "000001-2026-03-10.jsonl", "000002-2026-03-10.jsonl"

type files = map[string]string

func mirrorOf(t *testing.T, content files) *mirror {
	m := &mirror{dir: journal.Dir(t.TempDir()), setAside: func(string) {}}
	for name, text := range content {
		if err := m.dir.Create(name, []byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

func (m *mirror) content(t *testing.T) files {
	found, stamp := files{}, regexp.MustCompile(`-\d+$`)
	names, _ := filepath.Glob(m.path("*"))
	for _, name := range names {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		found[stamp.ReplaceAllString(filepath.Base(name), "")] = string(text)
	}
	return found
}

func endOf(name, text string) point { return point{name, int64(len(text)), tailOf([]byte(text))} }

func TestAnEntryIsAppliedOverWhateverIsThere(t *testing.T) {
	adds := entry{At: endOf(one, "a\n"), data: []byte("b\nc\n")}
	rotates := entry{At: endOf(one, "a\n"), Creates: two, data: []byte("h\n")}
	for name, c := range map[string]struct {
		entry         entry
		before, after files
	}{
		"at the end":              {adds, files{one: "a\n"}, files{one: "a\nb\nc\n"}},
		"again":                   {adds, files{one: "a\nb\nc\nd\n"}, files{one: "a\nb\nc\nd\n"}},
		"over a torn record":      {adds, files{one: "a\nb"}, files{one: "a\nb\nc\n"}},
		"over another tail":       {adds, files{one: "a\nb\ncx\ny\n"}, files{one: "a\nb\nc\n", one + ".set-aside": "cx\ny\n"}},
		"over another's new file": {adds, files{one: "a\n", two: "x\n"}, files{one: "a\nb\nc\n", two + ".set-aside": "x\n"}},
		"a new file":              {rotates, files{one: "a\n"}, files{one: "a\n", two: "h\n"}},
		"a new file again":        {rotates, files{one: "a\n", two: "h\ni\n"}, files{one: "a\n", two: "h\ni\n"}},
		"a new file past a tail":  {rotates, files{one: "a\nx\n", two: "y\n"}, files{one: "a\n", two: "h\n", one + ".set-aside": "x\n", two + ".set-aside": "y\n"}},
		"the first file":          {entry{Creates: one, data: []byte("a\n")}, files{}, files{one: "a\n"}},
	} {
		m := mirrorOf(t, c.before)
		if !m.has(c.entry.At) {
			t.Errorf("%s: the journal lacks the entry's point", name)
		}
		if err := m.apply(&c.entry); err != nil || !maps.Equal(m.content(t), c.after) {
			t.Errorf("%s: %v, leaving %q; want %q", name, err, m.content(t), c.after)
		}
	}
}

func TestArchivedFilesAreReadAndSetAsideAsPlainOnesAre(t *testing.T) {
	const nextDay = "000003-2026-03-11.jsonl"
	for name, c := range map[string]struct {
		entry entry
		after files
	}{
		"the same":    {entry{At: endOf(one, "a\n"), data: []byte("b\n")}, files{one + ".zst": "", two + ".zst": "", nextDay: "z\n"}},
		"a new tail":  {entry{At: endOf(one, "a\n"), data: []byte("c\n")}, files{one: "a\nc\n", one + ".set-aside": "b\n", two + ".set-aside": "y\n", nextDay + ".set-aside": "z\n"}},
		"a later one": {entry{At: endOf(two, "y\n"), data: []byte("c\n")}, files{one + ".zst": "", two: "y\nc\n", nextDay + ".set-aside": "z\n"}},
	} {
		m := mirrorOf(t, files{one: "a\nb\n", two: "y\n", nextDay: "z\n"})
		if _, err := m.dir.Archive(t.Context(), func(journal.Archived) {}); err != nil || !m.has(c.entry.At) {
			t.Fatalf("%s: %v, or the journal lacks the entry's point", name, err)
		}
		err := m.apply(&c.entry)
		left := m.content(t)
		for file := range left {
			if strings.HasSuffix(file, ".zst") {
				left[file] = ""
			}
		}
		if err != nil || !maps.Equal(left, c.after) {
			t.Errorf("%s: %v, leaving %q; want %q", name, err, left, c.after)
		}
	}
}

func TestAnotherJournalIsLeftAlone(t *testing.T) {
	for _, theirs := range []files{{one: "x\n", two: "y\n"}, {one: "header\nx\n"}} {
		m := mirrorOf(t, theirs)
		if err := m.apply(&entry{Creates: one, data: []byte("header\na\n")}); err == nil || !strings.Contains(err.Error(), "not the cluster's") || !maps.Equal(m.content(t), theirs) {
			t.Errorf("%v, leaving %q", err, m.content(t))
		}
	}
}

func TestAPointIsKnownByItsPlaceAndItsTail(t *testing.T) {
	m := mirrorOf(t, files{one: "a\nb\n"})
	for p, want := range map[point]bool{endOf(one, "a\n"): true, endOf(one, "x\n"): false, endOf(one, "a\nb\nc\n"): false, endOf(two, "a\n"): false} {
		if m.has(p) != want {
			t.Errorf("%+v: want %t", p, want)
		}
	}
}

func TestTheWindowKeepsAtLeastItsSizeInWholeEntries(t *testing.T) {
	var w window
	for i, bytes := range []int{800, 800, 4800, 800} { // each counts 200 more
		w.add(int64(10*i), bytes)
	}
	for _, c := range [][2]int{{7001, 0}, {7000, 10}, {1001, 20}, {1, 30}} {
		if from := w.shrink(c[0]); from != int64(c[1]) {
			t.Errorf("at %d bytes it starts from part %d, want %d", c[0], from, c[1])
		}
	}
}

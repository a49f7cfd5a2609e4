package audit_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

func TestEveryEditIsCaught(t *testing.T) {
	original := sample(t)
	names, _ := original.List()
	if found := problem(t, original, audit.VerifyOptions{Key: sealKey.Public().(ed25519.PublicKey)}); found != "" || len(names) < 3 {
		t.Fatalf("%d files: %s", len(names), found)
	}
	for range 5 {
		rapid.Check(t, func(r *rapid.T) {
			disk, name := original.Clone(), rapid.SampledFrom(names).Draw(r, "file")
			lines := slices.Collect(bytes.Lines(disk.Files[name].Data))
			i := rapid.IntRange(0, len(lines)-1).Draw(r, "line")
			other := (i + rapid.IntRange(1, len(lines)-1).Draw(r, "other")) % len(lines)
			edit := rapid.SampledFrom([]string{"change", "remove", "insert", "swap", "cut", "delete file"}).Draw(r, "edit")
			switch edit {
			case "change":
				lines[i][rapid.IntRange(0, len(lines[i])-1).Draw(r, "byte")] ^= rapid.ByteRange(1, 255).Draw(r, "bits")
			case "remove":
				lines = slices.Delete(lines, i, i+1)
			case "insert":
				lines = slices.Insert(lines, i, lines[other])
			case "swap":
				lines[i], lines[other] = lines[other], lines[i]
			case "cut":
				lines = lines[:i]
			}
			if disk.Files[name].Data = bytes.Join(lines, nil); edit == "delete file" {
				delete(disk.Files, name)
			}
			found := problem(t, disk, audit.VerifyOptions{})
			if found == "" || (edit == "change" || edit == "swap" || edit == "insert") && !strings.HasPrefix(found, name) {
				r.Fatalf("found %q", found)
			}
		})
	}
}

func TestAForgeryWithTheChainRecomputedIsCaught(t *testing.T) {
	for _, c := range []struct{ pattern, replacement, want string }{
		{`"verdict":"denied","reasons":\["restricted"\]`, `"verdict":"approved"`, "is recorded as approved, but its facts give denied restricted"},
		{`("symbol":"ACME","side":"buy","type":"limit","price":)"94.00"`, `$1"93.00"`, "price for exposure"},
		{`("symbol":"ACME","side":"buy".*)"position":0`, `$1"position":-500`, "the position recorded"},
		{`("market":\{"bid":"100.00","ask":)"100.01"`, `$1"90.00"`, "its facts give denied"},
		{`"borrow":"easy_to_borrow"`, `"borrow":"bona_fide"`, "the borrow or the MMAT"},
		{`.*"kind":"check".*"client_order_id":"260310-1-1",.*`, "", "260310-1-"},
		{`"restricted":\["BOLT"\],`, "", "does not match its hash"},
	} {
		disk := sample(t)
		forge(t, disk, true, c.pattern, c.replacement)
		if found := problem(t, disk, audit.VerifyOptions{}); !strings.Contains(found, c.want) {
			t.Errorf("%s: found %q", c.pattern, found)
		}
	}
}

func TestOnlyAKeyCatchesAConsistentRewrite(t *testing.T) {
	kept, stripped := sample(t), sample(t)
	forge(t, kept, false, `"why":"no bid displayed"`, `"why":"a whim"`)
	forge(t, stripped, true, `"why":"no bid displayed"`, `"why":"a whim"`)
	trusted := audit.VerifyOptions{Key: sealKey.Public().(ed25519.PublicKey)}
	got := []string{problem(t, kept, audit.VerifyOptions{}), problem(t, stripped, audit.VerifyOptions{}), problem(t, stripped, trusted)}
	if !strings.Contains(got[0], "signature is wrong") || got[1] != "" || !strings.Contains(got[2], "not signed with the key given") {
		t.Errorf("found %q", got)
	}
}

func TestAnOpenJournalPassesOnlyAsLive(t *testing.T) {
	disk := sample(t)
	names, _ := disk.List()
	last := disk.Files[names[len(names)-1]]
	last.Data = last.Data[:len(last.Data)-10]
	if closed, live := problem(t, disk, audit.VerifyOptions{}), problem(t, disk, audit.VerifyOptions{Live: true}); !strings.Contains(closed, "cut short") || live != "" {
		t.Errorf("found %q and %q", closed, live)
	}
}

func TestAVenueLogThatDisagrees(t *testing.T) {
	for row, want := range map[string]string{
		"ACME,accepted,buy,limit,94.01,,,260310-1-1":   "venue.csv:2: the venue has 260310-1-1, which the journal did not approve on those terms",
		"BOLT,filled,buy,limit,94.00,94.00,100,theirs": "fills in ",
	} {
		path := filepath.Join(t.TempDir(), "venue.csv")
		if err := os.WriteFile(path, []byte("symbol,event,side,type,price,last_price,last_quantity,client_order_id\n"+row), 0o600); err != nil {
			t.Fatal(err)
		}
		disk := sample(t)
		if found := problem(t, disk, audit.VerifyOptions{VenueLog: path}); !strings.Contains(found, want) {
			t.Errorf("found %q", found)
		}
	}
}

func TestHostileTextStaysText(t *testing.T) {
	disk := sample(t)
	for format, want := range map[string]string{"csv": `,'+=cmd|`, "table": `calc'!A0 \x1b[2J\u202e<script>`, "json": `\u001b[2J\u202e`} {
		var out strings.Builder
		if err := audit.List(t.Context(), disk, audit.Query{Kind: "controls", Format: format}, &out); err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(out.String(), want) || strings.ContainsAny(out.String(), "\x1b\u202e") || strings.Contains(out.String(), ",=") {
			t.Errorf("%s:\n%s", format, &out)
		}
	}
}

// until ends a context once what is written holds some text.
type until struct {
	strings.Builder
	text  string
	first func()
	stop  func()
}

func (u *until) Write(p []byte) (int, error) {
	if u.Len() == 0 {
		u.first()
	}
	if bytes.Contains(p, []byte(u.text)) {
		u.stop()
	}
	return u.Builder.Write(p)
}

func TestFollowSeesLaterFiles(t *testing.T) {
	folder := journal.Dir(t.TempDir())
	whole := sample(t)
	names, _ := whole.List()
	copyFiles := func(names []string) {
		for _, name := range names {
			if err := folder.Create(name, whole.Files[name].Data); err != nil {
				t.Error(err)
			}
		}
	}
	copyFiles(names[:1])
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	out := &until{text: "kill", first: func() { copyFiles(names[1:]) }, stop: stop}
	if err := audit.List(ctx, folder, audit.Query{Kind: "controls", Format: "csv", Follow: true}, out); err != nil || strings.Count(out.String(), "\n") != 3 {
		t.Errorf("%v:\n%s", err, out)
	}
}

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
)

func adoptingDesk(t *testing.T) (folder, file string) {
	t.Helper()
	return newDesk(t, `fallback = "on-demand"`, `fallback = "standing"`, "# cancel_on_disconnect = false", "cancel_on_disconnect = false")
}

func TestARestartAdoptsWhatRests(t *testing.T) {
	t.Parallel()
	folder, file := adoptingDesk(t)
	_, venueLog := simulate(t, file, "--from", "10:00")
	count := func(event string) int {
		text, _ := os.ReadFile(venueLog)
		return strings.Count(string(text), ","+event+",")
	}
	first := process(t, "run", "--config", file)
	desktest.Eventually(t, "pegs", func() bool { return count("accepted,buy,peg") > 0 })
	time.Sleep(time.Second) // for every answer to reach the journal
	entered := count("accepted")
	_, _ = first.Process.Kill(), first.Wait()

	second := process(t, "run", "--config", file)
	desktest.Eventually(t, "a second logon", func() bool {
		files, _ := filepath.Glob(filepath.Join(folder, "journal", "*.jsonl"))
		return strings.Count(readFile(t, files[len(files)-1]), `"state":"up"`) == 2
	})
	time.Sleep(time.Second)
	if count("canceled") > 0 || count("accepted") != entered {
		t.Errorf("%d cancels, and %d new orders", count("canceled"), count("accepted")-entered)
	}
	stop(second)
	requireNothingRests(t, venueLog)
}

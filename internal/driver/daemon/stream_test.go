package daemon_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/gateway"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

// startBridge runs the manual's bridge, with its clock that far ahead, and its quote of 100.00 x 100.02 in other dollars.
func startBridge(t *testing.T, address string, ahead time.Duration, dollars string) *os.Process {
	t.Helper()
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("the manual's bridge needs python3")
	}
	page, err := os.ReadFile("../../../docs/market-data.md")
	must(t, err)
	_, program, _ := strings.Cut(string(page), "```python\n")
	program, _, _ = strings.Cut(program, "```")
	if lines := strings.Count(program, "\n"); lines == 0 || lines >= 30 {
		t.Fatalf("the bridge has %d lines", lines)
	}
	clock := fmt.Sprintf("import time\ntime.time = lambda true=time.time: true() + %f\n", ahead.Seconds())
	_, port, _ := net.SplitHostPort(address)
	bridge := exec.CommandContext(t.Context(), "python3", "-c", clock+strings.ReplaceAll(program, `"100.`, `"`+dollars+"."), port)
	must(t, bridge.Start())
	t.Cleanup(func() { _ = bridge.Wait() }) // the test's end kills it
	return bridge.Process
}

// streamDesk quotes ACME from a stream. It also returns how far 10:00 on its day is from now.
func streamDesk(t *testing.T, venue, more string) (*desk.Desk, time.Duration) {
	t.Helper()
	folder := t.TempDir()
	file := filepath.Join(folder, desk.FileName)
	must(t, desk.Init(folder))
	text, err := os.ReadFile(file)
	must(t, err)
	edits := strings.NewReplacer("[venue]\nkind = \"simulator\"", "[venue]\nkind = \""+venue+"\"", "[feed]\nkind = \"simulator\"", "[feed]\nkind = \"stream\"",
		`recover_after = "5s"`, `recover_after = "500ms"`, `"400ms"`, `"2s"`) // a busy machine must not lose the feed
	for name, text := range map[string]string{desk.FileName: edits.Replace(string(text)) + more, "symbols.csv": "ACME,1,N,100\n", "etb.csv": "symbol,date\nACME,2026-03-10\n"} {
		must(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	must(t, desk.Readdress(file, fix.FreeAddress))
	d, err := desk.Load(desk.Source{File: file})
	must(t, err)
	return d, time.Until(desktest.Date.At(market.Clock(10, 0)).Eastern())
}

// agreeableVenue takes every request at a desk's port.
func agreeableVenue(t *testing.T, d *desk.Desk) {
	t.Helper()
	guest, reports := &gateway.Guest{Names: d.Names("0001"), Connected: func(bool) {}}, 0
	guest.Request = func(r sim.Request) {
		reports++
		report := market.Report{
			Kind: market.Accepted, ID: r.ID, OrigID: r.OrigID, ExecID: market.ExecID(fmt.Sprint(reports)), Symbol: r.Symbol, Side: r.Side, Type: r.Type, Price: r.Price, Leaves: r.Quantity,
		}
		switch r.Action {
		case market.Replace:
			report.Kind = market.Replaced
		case market.Cancel:
			report.Kind, report.Leaves = market.Canceled, 0
		}
		guest.Report(&sim.Report{Report: report})
	}
	listener, err := gateway.Listen(d.Venue.Ports["0001"].Address, []*gateway.Guest{guest}, zerolog.Nop())
	must(t, err)
	t.Cleanup(listener.Close)
}

func TestTheManualsBridgeFeedsACertificationDeskThroughAStall(t *testing.T) {
	t.Parallel()
	d, ahead := streamDesk(t, "certification", "")
	bridge := startBridge(t, d.Feed.Address, ahead, "100")
	agreeableVenue(t, d)
	r := start(t, daemon.Options{Desk: d, Wall: func() time.Time { return time.Now().Add(ahead) }})
	r.awaitBid("quoting", market.Limit, "94.00")
	must(t, bridge.Signal(syscall.SIGSTOP))
	r.await("pegs", func(s agent.Status) bool {
		return s.State == "fallback" && s.Orders == 2 && s.Symbols[0].Bid.Type == market.Peg && s.Symbols[0].Offer.Type == market.Peg
	})
	must(t, bridge.Signal(syscall.SIGCONT))
	r.awaitBid("quoting", market.Limit, "94.00")
}

func TestAStreamStandsByForAnotherOnPaper(t *testing.T) {
	t.Parallel()
	d, ahead := streamDesk(t, "simulator", "\n[feed.standby]\nkind = \"stream\"\naddress = \"\"\n")
	primary := startBridge(t, d.Feed.Address, ahead, "100")
	r := start(t, daemon.Options{Desk: d})
	r.awaitBid("quoting", market.Limit, "94.00")
	startBridge(t, d.Feed.Standby.Address, ahead, "95")
	must(t, primary.Signal(syscall.SIGSTOP))
	r.awaitBid("quoting", market.Limit, "89.30") // 6% under 95, and too far from 100 to stay
	must(t, primary.Signal(syscall.SIGCONT))
	r.awaitBid("quoting", market.Limit, "94.00")
}

//go:build interop

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
)

// dictionary writes the standard FIX 4.2 dictionary with the venue's additions, and no others.
func dictionary(t *testing.T) string {
	t.Helper()
	module, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/quickfixgo/quickfix").Output()
	if err != nil {
		t.Fatal(err)
	}
	text := readFile(t, strings.TrimSpace(string(module)), "spec", "FIX42.xml")
	after := func(element, name, addition string) {
		opening := regexp.MustCompile(`<` + element + ` [^>]*name=['"]` + name + `['"][^>/]*>`)
		if !opening.MatchString(text) {
			t.Fatalf("the dictionary has no %s %s", element, name)
		}
		if element == "group" { // a group's first field must stay first
			opening = regexp.MustCompile(opening.String() + `\s*<field [^>]*>`)
		}
		text = opening.ReplaceAllString(text, "${0}"+addition)
	}
	allow := func(element, name string, tags ...int) {
		for _, tag := range tags {
			after(element, name, fmt.Sprintf(`<field name="Tag%d" required="N"/>`, tag))
		}
	}
	for _, tag := range []int{5700, 9001, 9002, 9003, 9303, 9479, 9690} {
		text = strings.Replace(text, "<fields>", fmt.Sprintf(`<fields><field number="%d" name="Tag%[1]d" type="STRING"/>`, tag), 1)
	}
	after("field", "TimeInForce", `<value enum="R" description="REGULAR_HOURS"/>`)
	after("field", "ExecInst", `<value enum="Q" description="MARKET_MAKER_PEG"/>`)
	allow("message", "NewOrderSingle", 5700, 9303, 9479)
	allow("message", "OrderCancelReplaceRequest", 5700)
	allow("message", "ExecutionReport", 9690)
	allow("message", "SecurityStatus", 9001, 9002)
	allow("message", "TradingSessionStatus", 9001, 9003)
	allow("group", "NoMDEntries", 9001)
	return writeFile(t, "FIX42.xml", text)
}

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// peer builds and starts a QuickFIX C++ program, and returns a function that waits for its lines.
func peer(t *testing.T, name, sessions string) (expect func(lines ...string)) {
	t.Helper()
	program := filepath.Join(t.TempDir(), name)
	if out, err := exec.Command("g++", "-std=c++14", "-w", "-o", program, "testdata/interop/"+name+".cpp", "-lquickfix", "-lpthread").CombinedOutput(); err != nil {
		t.Fatalf("this needs g++ and libquickfix-dev: %v\n%s", err, out)
	}
	settings := writeFile(t, "settings", fmt.Sprintf("[DEFAULT]\nConnectionType=%s\nBeginString=FIX.4.2\nStartTime=00:00:00\nEndTime=00:00:00\n"+
		"HeartBtInt=30\nReconnectInterval=1\nSocketConnectHost=127.0.0.1\nDataDictionary=%s\n%s", name, dictionary(t), sessions))
	output, err := os.Create(program + ".out")
	if err != nil {
		t.Fatal(err)
	}
	c := exec.CommandContext(t.Context(), program, settings)
	c.Stdout, c.Stderr = output, output
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_, _ = c.Wait(), output.Close()
		if text := readFile(t, output.Name()); strings.Contains(text, "REJECT") || t.Failed() {
			t.Errorf("the peer said:\n%s", strings.ReplaceAll(text, "\x01", "|"))
		}
	})
	return func(lines ...string) {
		inOrder := regexp.MustCompile(`(?s)` + strings.Join(lines, `\n.*`) + `\n`)
		desktest.Eventually(t, fmt.Sprint(lines), func() bool { return inOrder.MatchString(readFile(t, output.Name())) })
	}
}

func ports(t *testing.T, file string) (venue, feed string) {
	t.Helper()
	d, err := desk.Load(desk.Source{File: file})
	if err != nil {
		t.Fatal(err)
	}
	_, venue, _ = net.SplitHostPort(d.Venue.Ports["0001"].Address)
	_, feed, _ = net.SplitHostPort(d.Feed.Address)
	return venue, feed
}

func TestInteropTheDaemonAgainstAnAcceptor(t *testing.T) {
	t.Parallel()
	folder, file := newDesk(t, `fallback = "on-demand"`, `fallback = "standing"`)
	if err := os.WriteFile(filepath.Join(folder, "symbols.csv"), []byte("ACME,1,N,100\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	venue, _ := ports(t, file)
	expect := peer(t, "acceptor", "[SESSION]\nSenderCompID=EDGX\nTargetCompID=DESK\nSocketAcceptPort="+venue+"\n")
	// The simulator supplies only the feed.
	elsewhere, _ := fix.FreeAddress()
	feedOnly := filepath.Join(folder, "feed.toml")
	if err := os.WriteFile(feedOnly, []byte(strings.Replace(readFile(t, file), "127.0.0.1:"+venue, elsewhere, 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	process(t, "sim", "--config", feedOnly, "--out", filepath.Join(folder, "out"), "--from", "09:48")
	daemon := process(t, "run", "--config", file)

	expect("received D peg")
	expect("received D", "received G", "asked to resend", "received G", "received F", "received D")
	if err := daemon.Process.Signal(syscall.SIGTERM); err != nil || daemon.Wait() != nil {
		t.Fatalf("the daemon did not stop cleanly: %s", daemon.Stderr)
	}
	if book := recovered(t, file).Agent.Gate().Book("ACME"); book.Position() != 30+20+10 || len(book.Orders()) > 0 {
		t.Errorf("%d shares, and orders %+v\n%s", book.Position(), book.Orders(), daemon.Stderr)
	}
}

func TestInteropAnInitiatorAgainstTheSimulator(t *testing.T) {
	t.Parallel()
	folder, file := newDesk(t)
	venue, feed := ports(t, file)
	process(t, "sim", "--config", file, "--out", filepath.Join(folder, "out"), "--from", "09:58", "--speed", "30")
	const names = "[SESSION]\nSenderCompID=DESK\nTargetCompID=EDGX\nSocketConnectPort="
	expect := peer(t, "initiator", names+venue+"\n"+names+feed+"\nSessionQualifier=feed\nResetOnLogon=Y\n")
	// The last report is the cancel on disconnect, which comes in a resend.
	expect("received 8 rest 0", "received 8 moved 5", "received 8 take 2", "received 9 late", "asked to resend", "received 8 peg 0", "received 8 peg 4")
	expect("received h", "received W", "received X")
	expect("received f")
}

func TestInteropCertifyAgainstAnAcceptor(t *testing.T) {
	t.Parallel()
	folder, file := newDesk(t)
	venue, _ := ports(t, file)
	expect := peer(t, "acceptor", "[SESSION]\nSenderCompID=EDGX\nTargetCompID=DESK\nSocketAcceptPort="+venue+"\n")
	for range 2 {
		output := quotekeeper(t, "certify", "--config", file, "--symbol", "ZVZZT", "--price", "10")
		requireCertified(t, output, "the port does not cancel on disconnect")
	}
	// Each run ends with the cancel of the bid that outlasted its disconnect.
	expect("received D peg", "asked to resend", "received F\n0 resting", "received D peg", "asked to resend", "received F\n0 resting")
	quotekeeper(t, "audit", "verify", filepath.Join(folder, "journal-certify"))
}

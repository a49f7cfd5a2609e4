package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/certify"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/fixtest"
	"github.com/quotekeeper/quotekeeper/market"
)

const flatTape = `time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition
2026-03-10T09:00:00-04:00,ACME,prev_close,,,,,100.00,,,
2026-03-10T09:00:00-04:00,ACME,quote,99.99,500,100.01,500,,,,
2026-03-10T09:30:00-04:00,ACME,trade,,,,,100.00,300,N,
`

// simulate starts `sim` on a market that has ACME at 100, and returns its log's path.
func simulate(t *testing.T, file string, args ...string) (exchange *exec.Cmd, venueLog string) {
	t.Helper()
	out := t.TempDir()
	tape := filepath.Join(out, "tape.csv")
	if err := os.WriteFile(tape, []byte(flatTape), 0o600); err != nil {
		t.Fatal(err)
	}
	return process(t, append([]string{"sim", "--config", file, "--tape", tape, "--out", out}, args...)...), filepath.Join(out, "venue.csv")
}

func stop(c *exec.Cmd) {
	_ = c.Process.Signal(syscall.SIGTERM)
	_ = c.Wait()
}

// certifyACME wants an exit status, and each of some patterns in the output.
func certifyACME(t *testing.T, file string, status int, patterns ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	got := run(t.Context(), []string{"certify", "--config", file, "--symbol", "ACME", "--price", "100"}, &stdout, &stderr)
	output := stdout.String() + stderr.String()
	if got != status {
		t.Fatalf("exit status %d, want %d\n%s", got, status, output)
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(output) {
			t.Errorf("no %q in\n%s", pattern, output)
		}
	}
	return output
}

func requireCertified(t *testing.T, output, onDisconnect string) {
	t.Helper()
	for _, what := range []string{
		"tags 49", "new limit order", "39, 14 and 151", "A replace is", "A cancel is", "54=2", "54=5", "54=6", "long sale into a short", "40=P",
		"cancel reject", "reason letter", "last through a disconnect", "resent", onDisconnect, "No order is left resting",
	} {
		if !regexp.MustCompile(`(?m)^confirmed .*` + what).MatchString(output) {
			t.Errorf("%q is not confirmed in\n%s", what, output)
		}
	}
}

func editDesk(t *testing.T, file, old, replacement string) {
	t.Helper()
	if err := os.WriteFile(file, []byte(strings.Replace(readFile(t, file), old, replacement, 1)), 0o600); err != nil {
		t.Fatal(err)
	}
}

func requireNothingRests(t *testing.T, venueLog string) {
	t.Helper()
	if _, open, _ := venueState(t, venueLog); len(open) > 0 {
		t.Errorf("orders rest: %v", open)
	}
}

func TestCertifyAgainstTheSimulator(t *testing.T) {
	for cancels, want := range map[bool]string{true: "the port cancels on disconnect", false: "the port does not cancel on disconnect"} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			folder, file := newDesk(t, "cancel_on_disconnect = true", fmt.Sprint("cancel_on_disconnect = ", cancels))
			journal := filepath.Join(folder, "journal-certify")
			exchange, venueLog := simulate(t, file, "--from", "10:00")
			for range 2 {
				requireCertified(t, certifyACME(t, file, 0), want)
			}
			stop(exchange)
			requireNothingRests(t, venueLog)
			requireEveryOrderChecked(t, venueLog, journal)
			for _, seen := range []string{",accepted,sell,", ",accepted,sell_short,", ",accepted,sell_short_exempt,", ",replaced,sell_short,", ",accepted,buy,peg,"} {
				if got := strings.Count(readFile(t, venueLog), seen); got != 2 {
					t.Errorf("the venue has %s %d times, want one for each run", seen, got)
				}
			}

			// A new simulator starts its numbers again, and this one is before the open.
			simulate(t, file)
			requireCertified(t, certifyACME(t, file, 0), want)
			quotekeeper(t, "audit", "verify", journal)
			if controls := quotekeeper(t, "audit", "list", journal, "--kind", "controls", "--format", "csv"); !strings.Contains(controls, "made up for it: the market time") {
				t.Error(controls)
			}
			if breaches := rows(t, quotekeeper(t, "audit", "list", journal, "--kind", "breaches", "--format", "csv")); len(breaches) > 0 {
				t.Errorf("a certification owes no quote, and has breaches: %v", breaches)
			}
			if _, err := os.Stat(filepath.Join(folder, "journal")); err == nil {
				t.Error("the desk's own journal was touched")
			}
		})
	}
}

func TestCertifyNeedsNoDropCopy(t *testing.T) {
	t.Parallel()
	_, file := newDesk(t)
	exchange, _ := simulate(t, file, "--from", "10:00")
	defer stop(exchange)
	withDrop := filepath.Join(filepath.Dir(file), "drop.toml")
	const drop = "\n[drop_copy.hedges]\naddress = %q\nsender_comp_id = \"DESK\"\ntarget_comp_id = \"DROP\"\n"
	peer := fixtest.Listen(t)
	if err := os.WriteFile(withDrop, fmt.Appendf([]byte(readFile(t, file)), drop, peer.Address), 0o600); err != nil {
		t.Fatal(err)
	}
	requireCertified(t, certifyACME(t, withDrop, 0), "cancels on disconnect")
	peer.Forbid(0, "35=A")
}

func TestCertifyWhenTheMarketIsClosed(t *testing.T) {
	t.Parallel()
	folder, file := newDesk(t)
	simulate(t, file)
	d, err := desk.Load(desk.Source{File: file})
	if err != nil {
		t.Fatal(err)
	}
	// A Thursday night, Good Friday, and the Saturday after.
	for day := 2; day <= 4; day++ {
		wall := market.NewDate(2026, time.April, day).At(market.Clock(23, 30)).Eastern()
		result, err := certify.Run(t.Context(), certify.Options{Desk: d, Symbol: "ACME", Price: 100 * market.Dollar, Wall: wall})
		if err != nil {
			t.Fatal(err)
		}
		requireCertified(t, result.String(), "cancels on disconnect")
	}
	quotekeeper(t, "audit", "verify", filepath.Join(folder, "journal-certify"))
}

func TestCertifyNamesARefusedTagAndItsSetting(t *testing.T) {
	t.Parallel()
	folder, file := newDesk(t, "[simulator]\n", "[simulator]\nrefuse_tags = [21]\n")
	simulate(t, file)
	certifyACME(t, file, 1, `refuted +A new limit order.*\n +Cause: the venue says .*371=21.*\n +Setting: add 21 to venue.drop_tags`,
		`not tested +A replace is taken`, `confirmed +No order is left resting`)
	editDesk(t, file, "[venue]\n", "[venue]\ndrop_tags = [21]\n")
	requireCertified(t, certifyACME(t, file, 0), "cancels on disconnect")
	quotekeeper(t, "audit", "verify", filepath.Join(folder, "journal-certify"))
}

func TestCertifyNamesARefusedLogon(t *testing.T) {
	t.Parallel()
	folder, file := newDesk(t, "[venue]\n", "[venue]\npassword_file = \"password\"\n")
	setPassword := func(password string) {
		if err := os.WriteFile(filepath.Join(folder, "password"), []byte(password), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	setPassword("right")
	simulate(t, file)
	certifyACME(t, file, 0, `confirmed +A logon is taken with tags 553 and 554`)
	setPassword("wrong")
	certifyACME(t, file, 1, `refuted +A logon.*\n +Cause: the logon was refused: .*password.*\n +Setting: .*venue.password_file`)
}

// The desk's orders and numbers are in the session that certify logs on to.
func TestCertifyAfterTheDeskHasTraded(t *testing.T) {
	t.Parallel()
	folder, file := newDesk(t)
	_, venueLog := simulate(t, file, "--from", "10:00")
	daemon := process(t, "run", "--config", file)
	desktest.Eventually(t, "the desk's quotes", func() bool {
		_, open, _ := venueState(t, venueLog)
		return len(open) > 0
	})
	certifyACME(t, file, 2, "stop the desk first")
	stop(daemon)
	requireCertified(t, certifyACME(t, file, 0), "cancels on disconnect")
	quotekeeper(t, "audit", "verify", filepath.Join(folder, "journal-certify"))
}

func TestCertifyCancelsWhatAKilledRunLeft(t *testing.T) {
	t.Parallel()
	folder, file := newDesk(t, "cancel_on_disconnect = true", "cancel_on_disconnect = false")
	exchange, venueLog := simulate(t, file)
	killed := process(t, "certify", "--config", file, "--symbol", "ACME", "--price", "100")
	// The last bid, 7% away, rests until the second logon.
	desktest.Eventually(t, "the last bid", func() bool {
		text, _ := os.ReadFile(venueLog)
		return strings.Contains(string(text), ",accepted,buy,limit,93.00,")
	})
	_, _ = killed.Process.Kill(), killed.Wait()
	if _, open, _ := venueState(t, venueLog); len(open) == 0 {
		t.Skip("the run had ended before it was killed")
	}
	certifyACME(t, file, 0)
	stop(exchange)
	requireNothingRests(t, venueLog)
	quotekeeper(t, "audit", "verify", filepath.Join(folder, "journal-certify"))
}

func TestCertifyCannotRun(t *testing.T) {
	t.Run("in production", func(t *testing.T) {
		t.Parallel()
		folder, file := newDesk(t, `kind = "simulator"  # or "cert`, `kind = "production" #`, `kind = "simulator"  # or "stream`, `kind = "alpaca" #`,
			`easy_to_borrow = "etb.csv"`, "", `# threshold = "threshold.txt"`, `threshold = "restricted.csv"`, `# circuit_breakers = "shorthalts.txt"`, `circuit_breakers = "restricted.csv"`)
		certifyACME(t, file, 2, `venue.kind is "production"`)
		if _, err := os.Stat(filepath.Join(folder, "journal-certify")); err == nil {
			t.Error("it began a journal")
		}
	})
	t.Run("with no venue", func(t *testing.T) {
		t.Parallel()
		_, file := newDesk(t)
		certifyACME(t, file, 2, "venue.ports.0001: .*refused")
	})
	t.Run("past the desk's limits", func(t *testing.T) {
		t.Parallel()
		_, file := newDesk(t, "max_order_notional = 250000", "max_order_notional = 9000")
		exchange, venueLog := simulate(t, file)
		certifyACME(t, file, 2, `the gate denied the order \(order_notional\)`)
		if stop(exchange); len(rows(t, readFile(t, venueLog))) > 0 {
			t.Error("an order reached the venue")
		}
	})
}

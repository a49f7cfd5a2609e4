package audit_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/portsetup"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	hostileSymbol = market.Symbol(`<img src=x onerror="document.title='owned'">`)
	hostileReason = "=cmd|' /C calc'!A0 \x1b[2J\u202e<script>document.title='owned'</script>"
)

var sealKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

// trade writes a journal of a desk that quotes ACME and a hostile symbol for
// some seconds. BOLT is restricted, and a hostile operator kills it at the end.
func trade(t testing.TB, disk journal.Disk, seconds int, fileSize int64) {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	d, err := desk.Load(desk.Source{Purpose: desk.ToSimulate})
	must(err)
	config := &agent.Config{Rulebook: d.Config.Rulebook, Quoting: d.Config.Quoting, Policy: *desktest.Policy()}
	config.Policy.Restricted = []market.Symbol{"BOLT"}
	config.Policy.Securities = append(config.Policy.Securities, market.Security{Symbol: hostileSymbol, Tier: 2, Listing: 'N', RoundLot: 100})
	e, err := engine.Open(disk, config, engine.Options{Durability: engine.DryRun, FileSize: fileSize, Key: sealKey})
	must(err)
	now := market.Now{Market: desktest.Date.At(market.Clock(10, 0)), Elapsed: time.Hour}
	_, err = e.StartDay(engine.Morning{Day: journal.Day{Date: desktest.Date}, Config: config}, now)
	must(err)
	exchange, seq := sim.New(config.Rulebook, desktest.Date, config.Policy.Securities, ""), 0
	exchange.Publish = e.Agent.Market
	port := exchange.Join("DESK").Open(portsetup.Options{}, func(r *sim.Report) { seq++; e.Report(0, seq, &r.Report) })
	e.SetPort(0, true)
	for i := range seconds * 10 {
		now = market.Now{Market: now.Market.Add(100 * time.Millisecond), Elapsed: now.Elapsed + 100*time.Millisecond}
		exchange.Advance(now)
		e.Advance(now)
		e.Agent.Heartbeat(0)
		for _, security := range config.Policy.Securities {
			price := market.Price(100+i/10%4*3) * market.Dollar
			exchange.Market(&market.Event{Kind: market.Quote, Symbol: security.Symbol, NBBO: market.NBBO{Bid: price, Ask: price + market.Cent, BidSize: 500, AskSize: 500}})
			exchange.Market(&market.Event{Kind: market.Trade, Symbol: security.Symbol, Price: price, Size: 100})
		}
		for _, approved := range e.Commit() {
			port.Submit(sim.Request{Order: approved.Order(), PostOnly: true})
		}
	}
	must(e.Control(journal.Control{Action: journal.Kill, Symbol: "BOLT", Operator: "+" + hostileReason, Reason: hostileReason}))
	must(e.Close())
}

func sample(t testing.TB) *journaltest.Disk {
	disk := journaltest.New()
	trade(t, disk, 25, 30_000)
	return disk
}

func problem(t testing.TB, disk journal.Disk, options audit.VerifyOptions) string {
	integrity, err := audit.Verify(t.Context(), disk, options)
	if err != nil {
		t.Fatal(err)
	}
	return integrity.Problem
}

var (
	seqField      = regexp.MustCompile(`^\{"seq":\d+`)
	previousField = regexp.MustCompile(`"previous":"\w*"`)
	signedFields  = regexp.MustCompile(`,?"key":"[^"]*","signature":"[^"]*"`)
)

// forge edits the first record that matches, and rebuilds the chain as
// docs/journal.md describes it. A forger has no key, so may strip the signatures.
func forge(t *testing.T, disk *journaltest.Disk, strip bool, pattern, replacement string) {
	t.Helper()
	names, _ := disk.List()
	edit, head, seq := regexp.MustCompile(pattern), "", 0
	for _, name := range names {
		var forged []byte
		for line := range bytes.Lines(disk.Files[name].Data) {
			body := line[:bytes.LastIndex(line, []byte(`,"hash":"`))]
			if edit != nil && edit.Match(body) {
				body, edit = edit.ReplaceAll(body, []byte(replacement)), nil
			}
			if len(body) == 0 {
				continue
			}
			if seq++; strip {
				body = signedFields.ReplaceAll(body, nil)
			}
			body = previousField.ReplaceAll(seqField.ReplaceAll(body, fmt.Appendf(nil, `{"seq":%d`, seq)), fmt.Appendf(nil, `"previous":%q`, head))
			head = fmt.Sprintf("%x", sha256.Sum256(append([]byte(head), body...)))
			forged = fmt.Appendf(forged, "%s,\"hash\":%q}\n", body, head)
		}
		disk.Files[name].Data = forged
	}
	if edit != nil {
		t.Fatalf("no record matches %s", pattern)
	}
}

//go:build browser

package console

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/sim/server"
	"github.com/quotekeeper/quotekeeper/internal/testkit/browsertest"
	"github.com/quotekeeper/quotekeeper/market"
)

func (f *floor) signIn(tab *browsertest.Tab, token string) {
	tab.Await(`document.activeElement.id == "token"`)
	tab.Do(chromedp.KeyEvent(token + kb.Enter))
}

func TestBrowserWatchesAFillKillsAndLosesTheDaemon(t *testing.T) {
	f := paperFloor(t)
	tab := browsertest.Open(t, f.URL)
	f.signIn(tab, "wrong")
	tab.Await(`refused.innerText.includes("wrong")`)
	f.signIn(tab, f.tokens[desk.Trader])
	tab.Await(`verdict.innerText == "✓ Compliant: all 10 sides covered." && fills.children.length == 0`)

	f.fill(30)
	tab.Await(`fills.innerText.includes("ACME filled buy 30 at 94.00") && document.querySelector("#chart .bought title")`)
	tab.Do(chromedp.KeyEvent("/"), chromedp.KeyEvent("bol"))
	tab.Await(`rows.rows.length == 1`)
	tab.Do(chromedp.KeyEvent(kb.ArrowDown), chromedp.KeyEvent(kb.Enter))
	tab.Await(`chosen.innerText == "BOLT"`)
	tab.Do(chromedp.Click("#search"), chromedp.KeyEvent(kb.End+kb.Backspace+kb.Backspace+kb.Backspace))

	tab.Do(chromedp.Click("#kill"))
	tab.Await(`document.activeElement.id == "reason"`)
	f.await("nothing to happen before the confirmation", func(s *daemon.Status) bool { return s.State == "quoting" })
	tab.Do(chromedp.KeyEvent("<img src=x>" + kb.Enter))
	tab.Await(`verdict.innerText == "■ KILLED: <img src=x>. 0 orders open." && !document.querySelector("img")`)
	tab.Await(`[...document.querySelectorAll(".bid-price, .offer-price")].filter((cell) => cell.innerText == "none").length == 10`)
	tab.Photograph("killed")

	f.stop()
	tab.Await(`verdict.innerText.includes("CONNECTION LOST") && document.body.classList.contains("lost")`)
	tab.Photograph("lost")
}

func TestBrowserOnAGeneratedDay(t *testing.T) {
	f := newFloor(t)
	f.simulate(0, server.Options{From: market.Clock(9, 29), Speed: 120})
	tab := browsertest.Open(t, f.URL)
	f.signIn(tab, f.tokens[desk.RiskOfficer])
	tab.Await(`fills.children.length >= 3`)
	tab.Do(chromedp.Click(`tr[data-symbol="ACME"] button`))
	tab.Await(`rows.innerText.includes("halted") && document.querySelector("#chart .sold title") && verdict.innerText.includes("Compliant")`)
	tab.Photograph("five")
}

func TestBrowserWithTheWholeMarket(t *testing.T) {
	f := newFloor(t)
	f.write("restricted.csv", "symbol\nGAQQQ\n")
	f.simulate(12_000, server.Options{From: market.Clock(9, 50), Speed: 1})
	tab := browsertest.Open(t, f.URL)
	f.signIn(tab, f.tokens[desk.Viewer])
	tab.Await(`verdict.innerText == "✕ NOT COMPLIANT: 2 of 24,000 sides in breach."`)
	tab.Await(`rows.rows.length == 100 && rows.rows[0].innerText.includes("denied: restricted") && kill.disabled`)
	tab.Photograph("twelve-thousand")
}

func TestBrowserShowsADoubtAndFlattens(t *testing.T) {
	f := paperFloor(t)
	tab := browsertest.Open(t, f.URL)
	f.signIn(tab, f.tokens[desk.Trader])
	f.write("positions.csv", "symbol,shares\nBOLT,500\n")
	f.do(desk.RiskOfficer, "POST /api/reload", `{"reason":"the morning's file"}`)
	tab.Await(`verdict.innerText.includes("1 POSITION IN DOUBT") && rows.rows[0].dataset.symbol == "BOLT"`)
	tab.Do(chromedp.Click(`tr[data-symbol="BOLT"] button`))
	tab.Await(`doubt.innerText == "In doubt: the positions file differs (0 to 500 shares)"`)
	tab.Photograph("doubt")

	f.do(desk.RiskOfficer, "POST /api/reload", `{"reason":"confirmed","accept_positions":true}`)
	tab.Await(`verdict.innerText.includes("Compliant") && doubt.innerText == ""`)
	tab.Do(chromedp.Click("#flatten"))
	tab.Await(`document.activeElement.id == "reason"`)
	tab.Do(chromedp.KeyEvent("news" + kb.Enter))
	tab.Await(`rows.rows[0].innerText.includes("unwinding")`)
}

func TestBrowserShowsReadinessBeforeTheOpen(t *testing.T) {
	f := newFloor(t)
	f.write("restricted.csv", "symbol\nBOLT\n")
	f.simulate(0, server.Options{From: market.Clock(9, 20), Speed: 1})
	tab := browsertest.Open(t, f.URL)
	f.signIn(tab, f.tokens[desk.Viewer])
	tab.Await(`readiness.open && headline.innerText.includes("4 of 5 symbols") && /restricted list\s+1\s+BOLT/.test(assessment.innerText)`)
	f.write("restricted.csv", "symbol\n")
	tab.Await(`verdict.innerText.includes("RELOAD DUE") && verdict.innerText.includes("restricted.csv")`)
	tab.Photograph("before-the-open")
	f.do(desk.RiskOfficer, "POST /api/reload", `{"reason":"the morning's lists"}`)
	tab.Await(`!verdict.innerText.includes("RELOAD DUE") && headline.innerText.includes("5 of 5 symbols")`)
}

func TestBrowserWarnsOfASymbolWithoutData(t *testing.T) {
	f := silentFloor(t)
	tab := browsertest.Open(t, f.URL)
	f.signIn(tab, f.tokens[desk.Viewer])
	tab.Await(`banner.className == "bad" && /^✕ NO MARKET DATA.*ZZZZ/.test(verdict.innerText) && rows.rows[0].innerText.includes("no data")`)
	tab.Photograph("no-data")
	f.quote("ZZZZ", market.Clock(10, 3))
	tab.Await(`verdict.innerText == "✓ Compliant: all 4 sides covered."`)
}

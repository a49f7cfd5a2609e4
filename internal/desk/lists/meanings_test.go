package lists_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
)

const (
	asPositions  = "lists.positions"
	asEasy       = "short_sales.easy_to_borrow"
	asLocates    = "short_sales.locates"
	asRestricted = "lists.restricted"
	asThreshold  = "short_sales.threshold"

	locateHeader = "Symbol,Quantity,Lender,Date,"
	alpacaHeader = "symbol,name,exchange,asset_class,status,tradable,marginable,shortable,easy_to_borrow,fractionable\n"
	brokerFile   = "#BOF|2026.03.09|22:57:25\n#SYM|CUR|NAME|CON|ISIN|REBATERATE|FEERATE|AVAILABLE|FIGI|\nACME|USD|A|1|X|4|0.25|>10000000|B1|\nBOLT|USD|B|2|X|NA|NA|50000|B2|\n#EOF|2\n"
	nasdaqList   = "Symbol|Security Name|Market Category|Reg SHO Threshold Flag|Rule 3210|Filler\nACME|ACME CO|Q|Y|N|\nBOLT|BOLT CO|Q|Y|N|\n20260309230012\n"
)

// understand reads one list on a desk with suffixed symbols, and says what came of it.
func understand(t *testing.T, key, content, settings string) (got string, warnings []string) {
	t.Helper()
	folder := t.TempDir()
	for name, text := range map[string]string{
		desk.FileName: key + " = \"list\"\n" + settings, "list": content,
		"symbols.csv": "ACME,1,N,100\nBOLT,1,Q,100\nBRK.B,1,N,40\nCCIV.WS,2,N,100\nCCIV.U,2,N,100\nBAC.PRB,2,N,100\nC.PRA,2,N,100\nAACBW,2,Q,100\n",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	d, err := desk.Load(desk.Source{File: filepath.Join(folder, desk.FileName), Purpose: desk.ToSimulate})
	if err != nil {
		return "error: " + err.Error(), nil
	}
	var parts []string
	switch policy := &d.Config.Policy; key {
	case asPositions:
		for _, h := range d.Lists.Positions {
			parts = append(parts, fmt.Sprint(h.Symbol, " ", h.Position))
		}
	case asLocates:
		for _, l := range policy.ShortSales.Locates {
			parts = append(parts, fmt.Sprint(l.Symbol, " ", l.Shares))
		}
	case asEasy:
		return fmt.Sprint(policy.ShortSales.EasyToBorrow), d.Warnings()
	default:
		return fmt.Sprint(slices.Concat(policy.Restricted, policy.ShortSales.Threshold)), d.Warnings()
	}
	return fmt.Sprint(parts), d.Warnings()
}

func TestAColumnThatChangesARowIsRead(t *testing.T) {
	const mixed = "[ACME -300 BOLT 200]"
	for _, c := range []struct{ key, content, settings, want string }{
		{asPositions, "Symbol,Side,Quantity\nACME,Short,300\nBOLT,Long,200\n", "", mixed},
		{asPositions, "Symbol,L/S,Quantity\nACME,S,-300\nBOLT,L,200\n", "", mixed},
		{asPositions, "Symbol,Buy/Sell,Qty\nACME,SELL,300\nBOLT,BUY,200\n", "", mixed},
		{asPositions, "Symbol,Sign,Qty\nACME,-,300\nBOLT,+,200\n", "", mixed},
		{asPositions, "Symbol,IsShort,Qty\nACME,1,300\nBOLT,0,200\n", "", mixed},
		{asPositions, "Symbol,Long Qty,Short Qty\nACME,100,400\nBOLT,200,\n", "", mixed},
		{asPositions, "Symbol,Long,Short,Position\nACME,0,-300,-300\nBOLT,200,0,200\n", "", mixed},
		{asPositions, "Code,Held,DR/CR\nACME,300,CR\nBOLT,200,DR\n", `lists.columns.positions = {Code = "symbol", Held = "shares", "DR/CR" = "short=CR"}`, mixed},
		{asPositions, "Symbol,Position,Qty\nACME,Short,300\nBOLT,Long,200\n", `lists.columns.positions.Position = "side"`, mixed},
		{asPositions, "Symbol,Qty,Term\nACME,-300,Long\nBOLT,200,Short\n", `lists.columns.positions.term = "nothing"`, mixed},
		{asEasy, "Symbol,No. Available\nACME,0\nBOLT,50000\n", "", "[BOLT]"},
		{asEasy, "Symbol,No. of Shares Available\nACME,0\nBOLT,50000\n", "", "[BOLT]"},
		{asEasy, "Symbol,Number Available\nACME,0\nBOLT,50000\n", "", "[BOLT]"},
		{asEasy, "Symbol,HTB\nACME,Y\nBOLT,\n", "", "[BOLT]"},
		{asEasy, "Symbol,Not Shortable\nACME,TRUE\nBOLT,FALSE\n", "", "[BOLT]"},
		{asEasy, "Symbol,No Borrow\nACME,1\nBOLT,0\n", "", "[BOLT]"},
		{asEasy, "Symbol,Available Quantity\nACME,0\nBOLT,50000\n", "short_sales.min_available = 0", "[BOLT]"},
		{asEasy, "SYM,AVAILABLE\nACME,1\nBRK.B,NA\nBOLT,50000\n", "", "[BOLT]"},
		{asEasy, "Symbol,ETB,Shortable\nACME,Y,N\nBOLT,Y,Y\n", "", "[BOLT]"},
		{asEasy, "Symbol,Cat\nACME,3\nBOLT,1\n", `lists.columns.easy_to_borrow.Cat = "granted=1,2"`, "[BOLT]"},
		{asEasy, brokerFile, "", "[ACME BOLT]"},
		{asEasy, alpacaHeader + "ACME,A,NYSE,us_equity,active,True,True,True,False,True\nBOLT,Old,NYSE,us_equity,inactive,False,False,False,False,False\n" +
			"BOLT,B,NYSE,us_equity,active,True,True,True,True,True\nBTC/USD,Bitcoin,CRYPTO,crypto,active,True,False,False,False,True\n", "", "[BOLT]"},
		{asEasy, `[{"id":"1","class":"us_equity","symbol":"ACME","status":"active","tradable":true,"marginable":true,"shortable":false,"easy_to_borrow":true,"fractionable":true,"attributes":[]},
			{"class":"us_equity","symbol":"BOLT","status":"active","tradable":true,"shortable":true,"easy_to_borrow":true,"attributes":["has_options"],"maintenance_margin_requirement":30},
			{"class":"crypto","symbol":"BTC/USD"}]`, "", "[BOLT]"},
		{asLocates, locateHeader + "Status\nACME,,,,Rejected\nBOLT,500,LEND,2026-03-10,Approved\n", "", "[BOLT 500]"},
		{asLocates, locateHeader + "Approved\nACME,500,LEND,2026-03-10,0\nBOLT,500,LEND,2026-03-10,1\n", "", "[BOLT 500]"},
		{asLocates, locateHeader + "Approved Quantity,Status\nACME,500,LEND,2026-03-10,0,Pending\nBOLT,500,LEND,2026-03-10,200,Partial\n", "", "[BOLT 200]"},
		{asLocates, locateHeader + "Expires\nACME,500,LEND,2026-03-10,2026-03-09\nBOLT,500,LEND,2026-03-10,2026-03-10 8:00 PM\n", "", "[BOLT 500]"},
		{asRestricted, "CCIV-WT\n", `lists.spellings.CCIV-WT = "CCIV.WS"`, "[CCIV.WS]"},
		{asRestricted, "BRKB\nBAC-B\n", `lists.spellings.BRKB = "BRKB"`, "[BAC.PRB]"},
		{asRestricted, "BRK-B\nBRK.B\n", "", "[BRK.B]"},
	} {
		got, warnings := understand(t, c.key, c.content, c.settings)
		if got != c.want || len(warnings) > 0 {
			t.Errorf("%q: got %s and %q, want %s", c.content, got, warnings, c.want)
		}
	}
}

func TestAFileThatCouldMeanAnotherThingIsRefused(t *testing.T) {
	for _, c := range []struct{ key, content, want string }{
		{asPositions, "Symbol,Side,Qty\nACME,Long,-300\n", "both long and short"},
		{asPositions, "Symbol,Side,Qty\nACME,Kurz,300\n", "neither long nor short"},
		{asPositions, "Symbol,Side,Qty\nACME,,300\nBOLT,Long,1\n", "neither long nor short"},
		{asPositions, "Symbol,Qty,Short Qty\nACME,300,300\n", "come to -300"},
		{asPositions, "Symbol,Long Qty\nACME,300\n", "no shares column"},
		{asPositions, "Symbol,Qty,X\nACME,300,CR\n", `holds "CR"`},
		{asPositions, "Symbol,,Qty\nACME,S,300\n", `"column 2"`},
		{asPositions, "Symbol,Qty,Book Side\nACME,300,2\n", "speaks of a side"},
		{asPositions, "Symbol,Qty,Market Value\nACME,300,(7500.00)\n", "(7500.00)"},
		{asPositions, "Symbol,Qty,Type\nACME,300,S\nBOLT,1,M\n", `holds "S"`},
		{asPositions, "Symbol,Qty,X\nACME,300,K\nBOLT,1,L\n", `holds "K"`},
		{asPositions, "Symbol,Qty,X\nACME,300,C\nBOLT,1,D\n", `holds "C"`},
		{asPositions, "Symbol,Qty,DR/CR\nACME,-300,CR\nBOLT,1,CR\n", `holds "CR"`},
		{asPositions, "Symbol,Qty,Long?\nACME,300,N\n", "speaks of a side"},
		{asPositions, "Symbol,Qty,Short Value\nACME,300,7500\n", "speaks of a side"},
		{asEasy, "Symbol,Z\nACME,None\nBOLT,Plenty\n", `holds "None"`},
		{asPositions, "Symbol,Qty,Side ID\nACME,300,2\n", "speaks of a side"},
		{asEasy, "Symbol,No Available\nACME,20\n", "its name speaks"},
		{asPositions, "Short positions\nSymbol,Qty\nACME,300\n", "says short"},
		{asPositions, "ACME,300,Short\n", "add a header"},
		{asEasy, "Symbol,OK To Borrow Today\nACME,Y\n", "its name speaks"},
		{asEasy, "Symbol,Notes\nACME,do not short\n", "do not short"},
		{asEasy, "Symbol,Special\nACME,Y\n", "its name speaks"},
		{asEasy, "Symbol,Z\nACME,Y\nBOLT,\n", "marks some rows"},
		{asEasy, "Symbol,Status\nACME,7\n", "neither yes nor no"},
		{asEasy, "Hard to borrow securities\nSymbol\nACME\n", "may not be sold short"},
		{asEasy, "Symbol\nBOLT\n# Hard to borrow\nACME\n", "may not be sold short"},
		{asEasy, nasdaqList, "Nasdaq's threshold list"},
		{asEasy, "Symbol|CompanyName\nACME|Acme\n20260309030421\n", "Cboe's threshold list"},
		{asEasy, "Symbol,Security Name,Market Category,Trigger Time\nNo data available\n", "Rule 201 list"},
		{asEasy, "Symbol|Security Name|Test Issue|Round Lot Size\nACME|A|N|100\nFile Creation Time: 0309202621:31|||\n", "a symbol directory"},
		{asEasy, "symbol,quantity,source,date\nACME,50000,LEND,2026-03-10\n", "a file of locates"},
		{asEasy, `[{"symbol":"ACME"},`, "cut short"},
		{asLocates, locateHeader + "Rejected By\nACME,500,LEND,2026-03-10,desk 4\n", "speaks of a refusal"},
		{asLocates, locateHeader + "Status\nACME,500,LEND,2026-03-10,Approved\nACME,500,LEND,2026-03-10,Cancelled\n", "could withdraw"},
		{asLocates, locateHeader + "Expiry\nACME,500,LEND,2026-03-10,2026-03-10 11:00\n", "before the close"},
		{"lists.corporate_actions", "symbol,date,cash,Status\nACME,2026-03-10,1,Cancelled\n", `holds "Cancelled"`},
		{asRestricted, "CCIV-WT\n", "could mean CCIV.WS"},
		{asRestricted, "CCIV-UN\n", "could mean CCIV.U"},
		{asRestricted, "BAC-PB\n", "could mean BAC.PRB"},
		{asRestricted, "BAC.B\n", "could mean BAC.PRB"},
		{asRestricted, "AACB.WS\n", "could mean AACBW"},
		{asRestricted, "ACME.N\n", "could mean ACME"},
		{asThreshold, "BRK-B\n", "could mean BRK.B"},
		{asPositions, "BRKB,100\n", "could mean BRK.B"},
	} {
		if got, _ := understand(t, c.key, c.content, ""); !strings.HasPrefix(got, "error") || !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.content, got, c.want)
		}
	}
	for settings, want := range map[string]string{
		`lists.restricted = "list"`:                  "this is the desk's lists.restricted",
		`lists.columns.easy_to_borrow.X = "side"`:    `cannot mean "side"`,
		`lists.columns.borrows.X = "nothing"`:        "is not a list",
		`lists.columns.easy_to_borrow.X = "date=1"`:  "take values",
		`lists.spellings.BRKB = "Berkshire class B"`: "not a ticker",
	} {
		if got, _ := understand(t, asEasy, "ACME\n", settings); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", settings, got, want)
		}
	}
}

func TestWhatChangesNoRowGetsOneWarning(t *testing.T) {
	for _, c := range []struct{ key, content, want string }{
		{asPositions, "Symbol,Qty,Description\nACME,300,ACME SHORT ETF\n", "[ACME 300]"},
		{asPositions, "Symbol,Qty,Short Name\nACME,300,Acme\n", "[ACME 300]"},
		{asPositions, "Symbol,Qty,Unrealized P&L\nACME,300,-20\n", "[ACME 300]"},
		{asPositions, "Symbol,Qty,Type\nACME,-300,Short\nBOLT,1,Long\n", "[ACME -300 BOLT 1]"},
		{asPositions, "Symbol,Qty,DR/CR\nACME,-300,CR\nBOLT,1,DR\n", "[ACME -300 BOLT 1]"},
		{asPositions, "Symbol,Qty,Long Value\nACME,300,7500\n", "[ACME 300]"},
		{asLocates, locateHeader + "Locate Time\nACME,500,LEND,2026-03-10,07:15\n", "[ACME 500]"},
		{asEasy, "Symbol,Borrow Fee\nACME,0\n", "[ACME]"},
		{asEasy, "Symbol,Exchange\nACME,N\n", "[ACME]"},
		{asEasy, "Symbol,List\nACME,ETB\n", "[ACME]"},
		{asEasy, "ACME\nBRKB\n", "[ACME]"},
		{asLocates, locateHeader + "Approved By\nACME,500,LEND,2026-03-10,desk 4\n", "[ACME 500]"},
		{asLocates, locateHeader + "Reject Reason\nACME,500,LEND,2026-03-10,\n", "[ACME 500]"},
		{asRestricted, "Symbol,Status\nACME,Expired\n", "[ACME]"},
		{asRestricted, "ACME\nCPA\n", "[ACME]"},
	} {
		if got, warnings := understand(t, c.key, c.content, ""); got != c.want || len(warnings) != 1 {
			t.Errorf("%q: got %s and %q, want %s and a warning", c.content, got, warnings, c.want)
		}
	}
}

// withColumn adds a column to a list. Its first row gets one value, and the rest another.
func withColumn(content, heading, first, rest string) string {
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(content, "\r", "")), "\n")
	at := slices.IndexFunc(lines, func(line string) bool {
		return strings.Contains(strings.ToLower(line), "symbol") || strings.HasPrefix(line, "#SYM") || strings.HasPrefix(line, "Ticker")
	})
	mark := ","
	if strings.Contains(lines[at], "|") {
		mark = "|"
	}
	values := []string{heading, first}
	for i := at; i < len(lines); i++ {
		if !strings.Contains(lines[i], mark) || strings.HasPrefix(lines[i], "#EOF") || strings.HasPrefix(lines[i], "File Creation") {
			continue
		}
		value := rest
		if i-at < len(values) {
			value = values[i-at]
		}
		lines[i] += mark + value
	}
	return strings.Join(lines, "\n") + "\n"
}

func TestAColumnUnderAnyNameLeavesAListRightOrRefused(t *testing.T) {
	var (
		sides    = [][2]string{{"Short", "Long"}, {"S", "L"}, {"S", "B"}, {"Sell", "Buy"}, {"SLD", "BOT"}, {"CR", "DR"}, {"-", "+"}, {"-1", "1"}, {"short", ""}, {"Sold Short", "Held"}}
		refusals = [][2]string{
			{"Rejected", "Approved"}, {"Denied", ""}, {"Pending", "Done"}, {"Expired", "Live"}, {"Cancelled", "OK"}, {"N", "Y"}, {"No", "Yes"}, {"FALSE", "TRUE"},
			{"0", "1"}, {"HTB", "ETB"}, {"hard", "easy"}, {"NA", ""}, {"none", ""}, {"not available", "fine"}, {"R", "A"},
		}
		others = [][2]string{{"12.5", "7"}, {"blue", "green"}, {"2026-03-10", "2026-03-09"}, {"", ""}, {"X41", "K7"}, {"0", "5300"}, {"-4.2", "3"}}
	)
	type sample struct {
		key, content string
		// changed is the right result once the first row is short or refused.
		telling [][2]string
		changed string
	}
	samples := []sample{
		{asPositions, "Symbol,Quantity\nACME,300\nBOLT,200\n", sides, "[ACME -300 BOLT 200]"},
		{asEasy, "Symbol,Date\nACME,2026-03-10\nBOLT,2026-03-10\n", refusals, "[BOLT]"},
		{asEasy, brokerFile, refusals, "[BOLT]"},
		{asEasy, alpacaHeader + "ACME,A,NYSE,us_equity,active,True,True,True,True,True\nBOLT,B,NYSE,us_equity,active,True,True,True,True,True\n", refusals, "[BOLT]"},
		{asLocates, "symbol,quantity,source,date\nACME,300,LEND,2026-03-10\nBOLT,200,LEND,2026-03-10\n", refusals, "[BOLT 200]"},
		{asThreshold, nasdaqList, refusals, "[ACME BOLT]"},
		{asRestricted, "Symbol,Reason\nACME,deal\nBOLT,deal\n", refusals, "[ACME BOLT]"},
	}
	// Published files join the look-alikes where they are at hand. The desk quotes none of their first rows.
	for pattern, key := range map[string]string{
		"alpaca*": asEasy, "usa_*": asEasy, "nasdaqth*": asThreshold, "nyse_NYSE*": asThreshold, "cboe_bzx*": asThreshold,
		"*_ssr.csv": "short_sales.circuit_breakers", "nasdaqlisted*": "lists.directory", "*_holdings.csv": "lists.tier1",
	} {
		paths, _ := filepath.Glob(filepath.Join("../../../shared/data/lists", pattern))
		for _, path := range paths {
			content, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			same, _ := understand(t, key, string(content), "")
			samples = append(samples, sample{key, string(content), slices.Concat(sides, refusals), same})
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	name := func() string {
		letters := []byte{'Z'}
		for range 4 + random.IntN(6) {
			letters = append(letters, byte('a'+random.IntN(26)))
		}
		return string(letters)
	}
	for _, s := range samples {
		before, warned := understand(t, s.key, s.content, "")
		if strings.HasPrefix(before, "error") {
			t.Errorf("%s: %s", s.key, before)
			continue
		}
		for _, values := range s.telling {
			content := withColumn(s.content, name(), values[0], values[1])
			if got, _ := understand(t, s.key, content, ""); got != s.changed && !strings.Contains(got, "could change what a row means") {
				t.Errorf("%.300q: got %s, want %s or an error", content, got, s.changed)
			}
		}
		for _, values := range others {
			heading := name()
			content := withColumn(s.content, heading, values[0], values[1])
			if got, warnings := understand(t, s.key, content, ""); got != before || len(warnings) != len(warned)+1 || !strings.Contains(fmt.Sprint(warnings), heading) {
				t.Errorf("%.300q: got %s and %q, want %s and one more warning", content, got, warnings, before)
			}
		}
	}
}

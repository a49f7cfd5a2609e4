package lists_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

// These are look-alikes, with made-up rows.
const (
	schwabExport = `"Positions for account Individual ...123 as of 04:15 PM ET, 2026/03/09"

"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Cost Basis","Security Type"
"ACME","ACME CORP","1,300","$100.25","$130,325.00","$1.00","Equity"
"BRK/B","A HOLDING CO","-40","$500.00","-$20,000.00","N/A","Equity"
"ACME 03/20/2026 65.00 C","CALL ACME","3","$35.10","$10,530.00","$1.00","Option"
"Cash & Cash Investments","--","--","--","$12,000.00","--","Cash and Money Market"
"Account Total","--","--","--","$132,855.00","$2.00","--"
`
	fidelityExport = `Account Number,Account Name,Symbol,Description,Quantity,Last Price,Current Value,Type
X100,Desk,SPAXX**,HELD IN MONEY MARKET,,,$5000.00,Cash,
X100,Desk,ACME,ACME CORP,1000,$100.25,$100250.00,Margin,
X200,Other,ACME,ACME CORP,300,$100.25,$30075.00,Cash,
X100,Desk,BRKB,A HOLDING CO,-40,$500.00,-$20000.00,Short,
X100,Desk, -ACME260320C65,ACME MAR 20 2026 $65 CALL,3,$35.10,$10530.00,Margin,
X100,Desk,912828AB1,A NOTE,5000,$99.10,$4955.00,Cash,
X100,Desk,Pending Activity,,,,$-120.00,

"These figures are for your own use, and are not a statement."

"Date downloaded 03/09/2026 4:15 PM ET"
`
	flexExport = `"BOF","U100","positions","1","2026-03-09","2026-03-09","2026-03-09;20:00:00","100","100"
"BOA","U100"
"BOS","POST","Position; trade date basis"
"CurrencyPrimary","AssetClass","Symbol","Quantity","MarkPrice","LevelOfDetail"
"USD","STK","ACME","1300","100.25","SUMMARY"
"USD","STK","ACME","1300","100.25","LOT"
"USD","STK","BRK B","-40","500","SUMMARY"
"USD","OPT","ACME  260320C00065000","3","35.1","SUMMARY"
"CAD","STK","BOLT","700","12","SUMMARY"
"EOS","POST","5","0"
"EOA","U100"
"EOF","U100"
`
	activityStatement = `Statement,Header,Field Name,Field Value
Statement,Data,Period,"March 9, 2026"
Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity
Trades,Data,Order,Stocks,USD,BOLT,900
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Close Price
Open Positions,Data,Summary,Stocks,USD,ACME,"1,300",100.25
Open Positions,Data,Summary,Stocks,USD,BRK B,-40,500
Open Positions,Total,,Stocks,USD,,,
Open Positions,Data,Summary,Equity and Index Options,USD,ACME 20MAR26 65 C,3,35.1
`
)

func TestBrokersExportsOfPositions(t *testing.T) {
	for name, c := range map[string]struct {
		content    string
		passedOver int
	}{"Schwab": {schwabExport, 3}, "Fidelity": {fidelityExport, 4}, "Flex": {flexExport, 3}, "statement": {activityStatement, 1}, "under a remark": {strings.Replace(schwabExport, "\n\n", "\n# Saved by hand\n", 1), 3}, "titled": {"sep=,\nOur book\n" + fidelityExport, 4}} {
		d, err := folder{"p.csv": c.content, "symbols.csv": "ACME,1,N,100\nBOLT,1,Q,100\nBRK.B,1,N,40\n"}.load(t, "lists.positions = 'p.csv'\nlists.spellings.BRKB = 'BRK.B'")
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		var got []string
		for _, h := range d.Lists.Positions {
			got = append(got, fmt.Sprint(h.Symbol, " ", h.Position, " at ", h.Mark))
		}
		f := d.Lists.List(lists.Positions).Files[0]
		if fmt.Sprint(got) != "[ACME 1300 at 100.25 BRK.B -40 at 500.00]" || f.PassedOver != c.passedOver || f.Date.String() != "2026-03-09" {
			t.Errorf("%s: %s of %s, with %d passed over", name, got, f.Date, f.PassedOver)
		}
	}
}

func TestRowsThatAreNoUSShareArePassedOverAndCounted(t *testing.T) {
	for _, c := range []struct{ content, settings, want string }{
		{"Symbol,SecType,Strike,Right,Position\nACME,OPT,65,C,300\nACME,STK,0,,-100\n", "", "[ACME -100]"},
		{"Symbol,Strike,Put/Call,Qty\nACME,65,C,300\nBOLT,,,200\n", "", "[BOLT 200]"},
		{"Symbol,Quantity,Currency,Exchange\nACME,500,GBP,LSE\nBOLT,200,USD,NASDAQ\n", "", "[BOLT 200]"},
		{"Symbol,Quantity,Exchange\nACME,500,TSX\nBOLT,200,NYSE\n", "", "[BOLT 200]"},
		{"Symbol,Quantity,Type\nUSD,9000,Cash\nBOLT,200,Equity\n", "", "[BOLT 200]"},
		{"Symbol,Quantity,Asset Class\nACME,9,Corporate Bond\nBOLT,200,Stock\n", "", "[BOLT 200]"},
		{"Symbol,Quantity,Sec Type\nACME,500,WAR\nACME,200,STK\n", "", "[ACME 200]"},
		{"Symbol,Quantity,Currency\nACME,500,£\nBOLT,200,USD\n", "", "[BOLT 200]"},
		{"Symbol,Quantity,Strike\nACME,500,65\nBOLT,200,NaN\n", "", "[BOLT 200]"},
		{"Symbol,Quantity\nCash,\nCASH,50\nBOLT,200\n", "", "[CASH 50 BOLT 200]"},
		{"Symbol,Quantity,Book\nACME,500,IRA-7\nBOLT,200,MM\n", `lists.skip.positions.Book = ["ira*"]`, "[BOLT 200]"},
		// With nothing left, the file says that the firm is flat.
		{"Symbol,Quantity,Currency\nBOLT,500,CAD\n", "", "[ACME 0]"},
	} {
		got, warnings := understand(t, asPositions, c.content, c.settings)
		if got != c.want || len(warnings) != 1 || !strings.Contains(warnings[0], "1 row passed over, such as line 2") {
			t.Errorf("%q: got %s and %q, want %s", c.content, got, warnings, c.want)
		}
	}
}

func TestARowThatMayBeNoUSShareIsRefused(t *testing.T) {
	for content, want := range map[string]string{
		"Symbol,Product,Quantity\nACME,OPT,300\n":                                                            `column "Product" could change what a row means`,
		"Symbol,Quantity,Money\nACME,500,GBP\n":                                                              `column "Money" could change what a row means`,
		"Account Number;Symbol;Quantity;Current Value\nX1;ACME;1.000;5\n":                                    "could mean 1 or 1000",
		strings.Replace(flexExport, "LOT", "SUMMARY", 1):                                                     "ACME is also on line 5",
		"ClientAccountID,Symbol,ReportDate,Quantity,MarkPrice\nU1,ACME,20260306,5,1\nU1,BOLT,20260309,5,1\n": "several days",
		"ACME,OPT,65,C,300\n":                                      "the row has 5 values",
		strings.Replace(fidelityExport, "-40", "40", 1):            "Type says short, but its quantity is long",
		strings.TrimSuffix(flexExport, `"EOF","U100"`+"\n"):        "may be cut short",
		strings.Replace(flexExport, `"POST","5"`, `"POST","6"`, 1): "counts 6 rows, but there are 5",
	} {
		if got, _ := understand(t, asPositions, content, ""); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}

func TestJSONHasTheSameHeadingsAsCSV(t *testing.T) {
	if got, _ := understand(t, asPositions, `[{"ticker": "ACME", "qty": -300}]`, ""); got != "[ACME -300]" {
		t.Error(got)
	}
	if got, _ := understand(t, asRestricted, `[{"Ticker": "BOLT"}]`, ""); got != "[BOLT]" {
		t.Error(got)
	}
}

func TestAFileIsAsOldAsItSays(t *testing.T) {
	morning := market.NewDate(2026, time.March, 10).At(market.Clock(9, 0))
	for content, stale := range map[string]bool{
		"Positions as of 2026-01-28\nsymbol,shares\nQQ,5\n":                          true,
		"symbol,shares\nQQ,5\nPositions dated 28 January 2026\n":                     true,
		"symbol,shares,as of\nQQ,5,2026-03-06\n":                                     true,
		"Positions as of March 9, 2026\nsymbol,shares\nQQ,5\n":                       false,
		"Period 2026-01-01 to 2026-03-09\nsymbol,shares\nQQ,5\n":                     false,
		"Report Date: 2026-03-10\nPositions as of 2026-01-28\nsymbol,shares\nQQ,5\n": true,
		"Positions for 2026-01-28\nsymbol,shares\nQQ,5\n":                            true,
		"Positions as of Jan 28th, 2026\nsymbol,shares\nQQ,5\n":                      true,
		"Expiry date 2026-01-31\nsymbol,shares\nQQ,5\n":                              false,
		"Account opened 2019-05-01\nsymbol,shares\nQQ,5\n":                           false,
	} {
		set := folder{"p.csv": content}.mustLoad(t, "lists.positions = 'p.csv'").Lists
		if got := set.IsStale(set.List(lists.Positions).Files[0], morning); got != stale {
			t.Errorf("%q: stale is %t", content, got)
		}
	}
}

func TestCashMayBeTheKindOfAccount(t *testing.T) {
	if got, _ := understand(t, asPositions, "Symbol,Quantity,Type\nUSD,9000,Cash\nACME,500,Cash\nBOLT,200,Equity\n", ""); got != "[ACME 500 BOLT 200]" {
		t.Error(got)
	}
}

func TestNoAsShortForNumberGrantsNothingOnNone(t *testing.T) {
	for _, content := range []string{"Symbol,No Shortable\nACME,0\nBOLT,0\n", "Symbol,No Available\nACME,\nBOLT,None\n"} {
		if got, _ := understand(t, asEasy, content, ""); !strings.Contains(got, "could change what a row means") {
			t.Errorf("%q: %s", content, got)
		}
	}
}

func TestABustOnARowOfItsOwnIsRefused(t *testing.T) {
	path := t.TempDir()
	folder{"f.csv": "time,symbol,side,quantity,price,status\n10:00,QQ,buy,100,5,Filled\n10:05,QQ,buy,100,5,Busted\n"}.writeTo(t, path)
	_, err := folder{}.mustLoad(t, "").Lists.ReadFills(filepath.Join(path, "f.csv"), func(table.Row) {})
	if err == nil || !strings.Contains(err.Error(), "f.csv:3: this may bust the trade on line 2") {
		t.Error(err)
	}
}

package lists_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

type folder map[string]string

const (
	nasdaqThreshold = "Symbol|Security Name|Market Category|Reg SHO Threshold Flag|Rule 3210|Filler\n"
	nyseThreshold   = "Symbol|Security Name|Market Category|Reg SHO Threshold Flag|Filler|Filler\n"
	cboeThreshold   = "Symbol|CompanyName\n"
	nyseBreakers    = "Trigger Date,Issue Symbol,Issue Name,Primary Exchange,SSR State,Trigger Time,Anticipated Deactivation Date\n"
	cboeBreakers    = "Primary Listing Exchange,Symbol,Security Name,Trigger Date,Trigger Time,End Date,End Time,Rescinded Date,Rescinded Time\n"
)

func (f folder) writeTo(t *testing.T, path string) {
	t.Helper()
	for name, text := range f {
		if err := os.WriteFile(filepath.Join(path, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// load reads a desk that, unless the folder says otherwise, quotes a symbol of each market.
func (f folder) load(t *testing.T, settings string) (*desk.Desk, error) {
	t.Helper()
	path := t.TempDir()
	folder{desk.FileName: settings, "symbols.csv": "QQ,2,Q,100\nNN,2,N,100\nNB,2,N,100\nPP,2,P,100\nZZ,2,Z,100\n"}.writeTo(t, path)
	f.writeTo(t, path)
	return desk.Load(desk.Source{File: filepath.Join(path, desk.FileName), Purpose: desk.ToSimulate})
}

func (f folder) mustLoad(t *testing.T, settings string) *desk.Desk {
	t.Helper()
	d, err := f.load(t, settings)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func november(day int) market.Date { return market.NewDate(2026, time.November, day) }

// thresholdOn names the symbols that a gate takes for threshold securities.
func thresholdOn(t *testing.T, d *desk.Desk, edition risk.Edition, date market.Date) string {
	t.Helper()
	gate, err := risk.NewOfEdition(edition, &d.Config.Policy, d.Config.Rulebook, date)
	if err != nil {
		t.Fatal(err)
	}
	var named []string
	for _, s := range d.Config.Policy.Securities {
		order := market.Order{ID: "1", Action: market.New, Symbol: s.Symbol, Side: market.SellShort, Type: market.Limit, Price: market.Dollar, Quantity: 100}
		if gate.Preview(order)&risk.SetOf(risk.Threshold) != 0 {
			named = append(named, string(s.Symbol))
		}
	}
	return strings.Join(named, " ")
}

func wantWarning(t *testing.T, d *desk.Desk, want string) {
	t.Helper()
	if !slices.ContainsFunc(d.Warnings(), func(w string) bool { return strings.Contains(w, want) }) {
		t.Errorf("no warning has %q in %q", want, d.Warnings())
	}
}

func TestEachMarketsNewestThresholdListCountsAndAgesByItself(t *testing.T) {
	d := folder{
		"th-a.txt":    nasdaqThreshold + "QQ|Q CO|G|Y|N|\n20261118230000\n",
		"th-b.txt":    nasdaqThreshold + "20261119230000\n",
		"th-c.txt":    nyseThreshold + "NN|N Co|NYSE|Y||\n20261119220000\n",
		"th-d.txt":    nyseThreshold + "NB|B Co|NYSE|Y||\n20261118220000\n",
		"th-nyse.txt": nyseThreshold + "20261119220000\n",
		"th-arca.txt": nyseThreshold + "20261119220000\n",
		"th-e.txt":    cboeThreshold + "OTHER|Other ETF\n20261118030000\n",
	}.mustLoad(t, `short_sales.threshold = "th-*.txt"`)
	for day, want := range map[int]string{19: "NN", 20: "NN ZZ", 23: "QQ NN NB PP ZZ"} {
		if got := thresholdOn(t, d, risk.CurrentEdition, november(day)); got != want {
			t.Errorf("on the %dth: got %q, want %q", day, got, want)
		}
	}
	var stale []string
	for _, f := range d.Lists.Files() {
		if !f.Superseded && d.Lists.IsStale(f, november(20).At(market.Clock(9, 30))) {
			stale = append(stale, f.Publisher)
		}
	}
	if fmt.Sprint(stale) != "[Cboe BZX]" || len(d.Warnings()) > 0 {
		t.Errorf("stale: %q; warnings: %q", stale, d.Warnings())
	}
}

func TestThresholdListsAgeInSettlementDays(t *testing.T) {
	const setting = `short_sales.threshold = "nyse-*.txt"`
	files := folder{"symbols.csv": "NN,2,N,100\nNB,2,N,100\n", "nyse-2026-11-11.txt": nyseThreshold + "20261111210500\n"}
	d := files.mustLoad(t, setting)
	wantWarning(t, d, "2026-11-11 is no settlement day")
	if got := thresholdOn(t, d, risk.CurrentEdition, november(12)); got != "NN NB" {
		t.Errorf("with only the list of Veterans Day: %q", got)
	}
	files["nyse-2026-11-10.txt"] = nyseThreshold + "NN|N Co|NYSE|Y||\n20261110210500\n"
	d = files.mustLoad(t, setting)
	for _, c := range []struct {
		edition risk.Edition
		day     int
		want    string
	}{{risk.CurrentEdition, 11, "NN"}, {risk.CurrentEdition, 12, "NN"}, {risk.CurrentEdition, 13, "NN NB"}, {risk.FirstEdition, 12, "NN NB"}} {
		if got := thresholdOn(t, d, c.edition, november(c.day)); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestAMarketThatNoFileCoversIsWarnedOf(t *testing.T) {
	d := folder{"q.txt": nasdaqThreshold + "20261119230000\n", "empty.txt": nyseThreshold + "20261119220000\n", "ssr.csv": nyseBreakers}.
		mustLoad(t, "short_sales.threshold = ['q.txt', 'empty.txt']\nshort_sales.circuit_breakers = 'ssr.csv'")
	wantWarning(t, d, "no threshold file covers NYSE (2 symbols, such as NN), NYSE Arca (1 symbol, such as PP), Cboe BZX")
	wantWarning(t, d, "no Rule 201 file covers Nasdaq (1 symbol, such as QQ), Cboe BZX")
	wantWarning(t, d, "empty.txt: an empty list shows its market only in its name")
	if fresh, stale := thresholdOn(t, d, risk.CurrentEdition, november(20)), thresholdOn(t, d, risk.CurrentEdition, november(23)); fresh != "" || stale != "QQ NN NB PP ZZ" {
		t.Errorf("fresh: %q; stale: %q", fresh, stale)
	}
}

func TestRule201Layouts(t *testing.T) {
	for name, c := range map[string]struct {
		files folder
		want  string
	}{
		"NYSE's, month first": {folder{"r.csv": nyseBreakers + "11/03/2026,NN,N,NYSE,A,12:00:00,11/05/2026\n11/03/2026,PP,P,P,D,12:00:00,11/05/2026\n"}, "map[NN:2026-11-03]"},
		"NYSE's of three days": {folder{
			"r1.csv": nyseBreakers + "11/02/2026,PP,P,P,A,12:00:00,11/04/2026\n",
			"r2.csv": nyseBreakers + "11/03/2026,NN,N,NYSE,A,12:00:00,11/05/2026\n",
			"r3.csv": nyseBreakers + "11/04/2026,NB,B,NYSE,A,12:00:00,11/06/2026\n",
		}, "map[NB:2026-11-04 NN:2026-11-03]"},
		"open":        {folder{"r.csv": cboeBreakers + "BZX,ZZ,Z,2026-11-03,10:00:00,,,,\n"}, "map[ZZ:2026-11-03]"},
		"saved again": {folder{"r.csv": cboeBreakers + "BZX,ZZ,Z,03/11/2026,10:00:00,,,,\n"}, "map[ZZ:2026-11-03]"},
		"rescinded":   {folder{"r.csv": cboeBreakers + "BZX,ZZ,Z,2026-11-03,10:00:00,,,2026-11-03,10:20:00\n"}, "map[]"},
		"ended":       {folder{"r.csv": cboeBreakers + "BZX,ZZ,Z,2026-11-03,10:00:00,2026-11-04,08:00:00,,\n"}, "map[]"},
		"run out":     {folder{"r.csv": cboeBreakers + "BZX,ZZ,Z,2026-11-03,10:00:00,2026-11-05,08:00:00,,\n"}, "map[ZZ:2026-11-03]"},
		"prolonged":   {folder{"r-20261104.csv": cboeBreakers + "BZX,ZZ,Z,2026-11-03,10:00:00,2026-11-05,20:00:00,,\n"}, "map[ZZ:2026-11-04]"},
	} {
		d := c.files.mustLoad(t, "short_sales.circuit_breakers = 'r*.csv'\nlists.date_order = 'dmy'")
		if got := fmt.Sprint(d.Config.Policy.ShortSales.CircuitBreakers); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestYesterdaysFileNeverCountsBesideTodays(t *testing.T) {
	d := folder{
		"pos-20261118.csv": "NN,100\nQQ,300\n", "pos-20261119.csv": "NN,200\n", "pos-20261117.csv": "\x00",
		"etb-2026-11-18.csv": "NN\nQQ\n", "etb-2026-11-19.csv": "NN\n",
		"loc-20261119-0700.csv": "NN,500,LEND,2026-11-19\n", "loc-20261119-0900.csv": "NN,700,LEND,2026-11-19\n",
	}.mustLoad(t, "lists.positions = ['pos-*.csv', 'pos-20261119.csv']\n[short_sales]\neasy_to_borrow = 'etb-*'\nlocates = 'loc-*'")
	s := d.Config.Policy.ShortSales
	got := fmt.Sprint(len(d.Lists.Positions), d.Lists.Positions[0].Position, s.EasyToBorrow, s.EasyToBorrowAt.Date(), s.Locates)
	if want := "1 200 [NN] 2026-11-19 [{NN 700 LEND 2026-11-19 false}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFilesThatCannotBeTrustedTogetherAreRefused(t *testing.T) {
	const locate = ",LEND,2026-11-19\n"
	for want, c := range map[string]struct {
		setting string
		files   folder
	}{
		"no file matches":         {"lists.restricted = 'r-*'", folder{"r-1.csv.part": "NN\n"}},
		"must be a path":          {"lists.restricted = [1]", nil},
		"NN is also on line 1 of": {"lists.positions = 'p-*'", folder{"p-old": "NN,1\n", "p-new": "NN,1\n"}},
		"yet both would count":    {"lists.positions = 'p-*'", folder{"p-a-20261118": "NN,1\n", "p-b-20261119": "QQ,1\n"}},
		"one may replace":         {"short_sales.locates = 'l-*'", folder{"l-1": "NN,500" + locate, "l-2": "NN,700" + locate}},
		"may be cut short":        {"short_sales.threshold = 'z-*'", folder{"z-20261118": cboeThreshold + "20261118030000\n", "z-20261119": cboeThreshold + "ZZ|Z ETF\n"}},
		"save it as .xlsx or CSV": {"short_sales.circuit_breakers = 'r.xls'", folder{"r.xls": "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00"}},
		"names no Tier 1":         {"lists.tier1 = 't'", folder{"t": "Ticker,Weight\n-,1\n"}},
		"or set lists.date_order": {"short_sales.locates = 'l'", folder{"l": "NN,5,LEND,3/10/2026\n"}},
		"in the other order":      {"short_sales.locates = 'l'\nlists.date_order = 'dmy'", folder{"l": "NN,5,LEND,3/13/2026\n"}},
	} {
		if _, err := c.files.load(t, c.setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestDateOrderSettlesADate(t *testing.T) {
	for order, want := range map[string]string{"mdy": "2026-03-10", "dmy": "2026-10-03"} {
		d := folder{"l": "NN,5,LEND,3/10/2026\n"}.mustLoad(t, "short_sales.locates = 'l'\nlists.date_order = '"+order+"'")
		if got := d.Config.Policy.ShortSales.Locates[0].Date.String(); got != want {
			t.Errorf("%s: got %s", order, got)
		}
	}
}

func TestNewerFilesAreThoseThatAReloadWouldTakeUp(t *testing.T) {
	d := folder{"r-20261119.csv": "NN\n", "p.csv": "NN,1\n"}.mustLoad(t, "lists.restricted = 'r-*.csv'\nlists.positions = 'p.csv'")
	if newer := d.Lists.Newer(); newer != nil {
		t.Errorf("at first: %v", newer)
	}
	folder{"r-20261118.csv": "QQ\n", "r-20261120.csv": "QQ\n", "p.csv": "NN,10\n"}.writeTo(t, filepath.Dir(d.Source.File))
	if got := fmt.Sprint(d.Lists.Newer()); got != "[p.csv r-20261120.csv]" {
		t.Errorf("got %s", got)
	}
}

func TestSymbolsAndTiersFromPublishedFiles(t *testing.T) {
	d := folder{
		"listed.txt": "Symbol|Security Name|Market Category|Test Issue|Financial Status|Round Lot Size|ETF|NextShares\n" +
			"QQ|Q Co|G|N|N|40|N|N\nZTEST|Test|G|Y|N|100|N|N\nFile Creation Time: 1119202621:31|||||||\n",
		"assets.csv": "symbol,exchange,asset_class,status,tradable\nNN.B,NYSE,us_equity,active,True\nUSD,ARCA,us_equity,active,True\nZZ,BATS,us_equity,active,True\n" +
			"GONE,NYSE,us_equity,inactive,False\nPINK,OTC,us_equity,active,True\nETH/USD,CRYPTO,crypto,active,True\n",
		"fund.csv": "Broad Index Fund\nFund Holdings as of,\"Nov 19, 2026\"\nStock,\"-\"\n\nTicker,Name,Asset Class,Weight (%)\n" +
			"NNB,N CO CLASS B,Equity,99\nUSD,US DOLLAR,Cash,1\n-,RIGHTS,Equity,0\n\n\"Holdings are subject to change, without notice.\"\n",
		"etps.csv": "Symbol,Name,Asset Class,Tier\nZZ,Z Bills ETF,Money Market,1\nUSD,Twice Chips,Equity,2\n",
	}.mustLoad(t, "symbols = ['listed.txt', 'assets.csv']\nlists.tier1 = ['fund.csv', 'etps.csv']")
	var got []string
	for _, s := range d.Config.Policy.Securities {
		got = append(got, fmt.Sprintf("%s,%d,%s,%d", s.Symbol, s.Tier, s.Listing, s.RoundLot))
	}
	if want := "[QQ,2,Q,40 NN.B,1,N,100 USD,2,P,100 ZZ,1,Z,100]"; fmt.Sprint(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
	wantWarning(t, d, "no file gives the round lot of 3 symbols")
	if f := d.Lists.Files()[0]; f.Setting != "lists.tier1" || f.Date != november(19) {
		t.Errorf("%+v", f)
	}
}

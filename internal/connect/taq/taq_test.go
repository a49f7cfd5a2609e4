package taq

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

const (
	wrds        = "DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND\n"
	stamped     = "DT,SYMBOL,SIZE,PRICE\n"
	dailyQuotes = `Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Source_Of_Quote|Short_Sale_Restriction_Indicator|Security_Status_Indicator
093000000000001|N|BRK B|10.00|1|10.05|2|R|C||
093001000000000|P|BRK B|10.01|3|10.05|4|R|C||
093002000000000|P|BRK B|10.02|3|10.04|4|E|C||
093003000000000|P|BRK B|0|0|0|0|R|C|A|
093004000000000|!|BRK B|9.50|0|10.50|0||C||0
093005000000000|N|BRK B|0|0|0|0||C|E|M
093006000000000|1|BRK B|9.99|1|10.03|1|N|C|E|
093001000000000|Q|NA|.0322|5|.0400|5|R|N||
093002000000000|Q|NA|0|0|0|0||N||O
093003000000000|Q|NA|0|0|0|0||N||V
END|20180104|10
`
	dailyTrades = `Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|Trade Correction Indicator
093001000000000|D|BRK B|@  I|2.75|10.02|00
093002500000000|N|BRK B|@|100|99.00|08
093007000000000|N|BRK B|@5 X|900|10.10|00
END|20180104|3
`
	want = `09:30:00.000000001 BRK.B,quote,10.00,100,10.05,200,,,,,N,N
09:30:01 BRK.B,quote,10.01,300,10.05,400,,,,,P,P
09:30:01 NA,quote,0.0322,500,0.04,500,,,,,Q,Q
09:30:01 BRK.B,trade,,,,,10.02,2,D,I
09:30:02 BRK.B,quote,10.00,100,10.04,400,,,,,N,P
09:30:02 NA,halt,,,,,,,,
09:30:03 BRK.B,ssr_on,,,,,,,,
09:30:03 BRK.B,quote,10.00,100,10.05,200,,,,,N,N
09:30:03 NA,resume,,,,,,,,
09:30:04 BRK.B,luld,9.50,,10.50,,,,,
09:30:05 BRK.B,halt,,,,,,,,
09:30:07 BRK.B,resume,,,,,,,,
09:30:07 BRK.B,trade,,,,,10.10,900,N,5X
`
)

func importFiles(t *testing.T, o Options, files ...string) (string, *Counts, error) {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		o.Files = append(o.Files, filepath.Join(folder, files[i]))
		if err := os.WriteFile(o.Files[i/2], []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	o.Out, o.Progress = filepath.Join(folder, "tape.csv"), io.Discard
	counts, err := Import(t.Context(), o)
	text, _ := os.ReadFile(o.Out)
	_, rows, _ := strings.Cut(string(text), "\n")
	return strings.NewReplacer("2018-01-04T", "", "-05:00,", " ", ",,\n", "\n").Replace(rows), counts, err
}

func TestDailyTAQIsMergedIntoTimeOrder(t *testing.T) {
	for _, atOnce := range []int{0, 1, 4} {
		got, counts, err := importFiles(t, Options{sortAtOnce: atOnce}, "SPLITS_US_ALL_BBO_B_20180104", strings.Replace(dailyQuotes, "|!|", "||", 1), "EQY_US_ALL_TRADE_20180104", dailyTrades)
		if err != nil || got != want {
			t.Fatalf("%v:\n%s", err, got)
		}
		if counts.Quotes != 10 || counts.Trades != 3 || counts.Skipped["a cancelled or erroneous trade, or the notice of one"] != 1 || counts.Malformed != 0 {
			t.Errorf("got %+v", counts)
		}
	}
}

func TestExtracts(t *testing.T) {
	const daily = "Date|Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Source_Of_Quote|Short_Sale_Restriction_Indicator|Security_Status_Indicator\n"
	newYork := market.Time(0).Eastern().Location()
	for name, c := range map[string]struct {
		Options
		file, want string
	}{
		"suffix, and lots":        {Options{}, wrds + "20180104,9:30:00.5,N,BAC,PRB,25.1,2,25.2,3,R\n", "09:30:00.5 BAC.PRB,quote,25.10,200,25.20,300,,,,,N,N\n"},
		"shares":                  {Options{}, wrds + "2025-11-03,09:30:00,N,A,,1,200,2,40,R\n", "2025-11-03T09:30:00 A,quote,1.00,200,2.00,40,,,,,N,N\n"},
		"an NBBO as it is":        {Options{}, "DATE,TIME_M,SYM_ROOT,BEST_BID,BEST_BIDSIZ,BEST_ASK,BEST_ASKSIZ,BEST_BIDEX\n04JAN2018,9:30:00,A,2,1,3,1,K\n", "09:30:00 A,quote,2.00,100,3.00,100,,,,,K,\n"},
		"half a lot":              {Options{}, wrds + "20180104,9:30:00,N,A,,1,0.5,2,10.5,R\n", "09:30:00 A,quote,1.00,50,2.00,1050,,,,,N,N\n"},
		"Z":                       {Options{}, stamped + "2018-01-04T14:30:00Z,A,1,1\n", "09:30:00 A,trade,,,,,1.00,1,,\n"},
		"Z, and a zone":           {Options{Zone: newYork}, stamped + "2018-01-04T09:30:00Z,A,1,1\n", "09:30:00 A,trade,,,,,1.00,1,,\n"},
		"an offset, and its zone": {Options{Zone: newYork}, stamped + "2018-01-04T09:30:00-05:00,A,1,1\n", "09:30:00 A,trade,,,,,1.00,1,,\n"},
		"price, then size, then time": {
			Options{}, wrds + "20180104,9:30:00,N,A,,1,1,3,1,R\n20180104,9:30:01,P,A,,1,2,3,1,R\n20180104,9:30:02,N,A,,1,2,3,1,R\n20180104,9:30:03,P,A,,1,2,2,1,R\n",
			"09:30:00 A,quote,1.00,100,3.00,100,,,,,N,N\n09:30:01 A,quote,1.00,200,3.00,100,,,,,P,N\n09:30:03 A,quote,1.00,200,2.00,100,,,,,P,P\n",
		},
		"Rule 201 in a Nasdaq listing": {
			Options{}, daily + "20180104|093000|Q|A|0|0|0|0|N|0|\n20180104|093001|Q|A|0|0|0|0|N|1|\n20180104|093002|Q|A|0|0|0|0|N||\n20180104|093003|Q|A|0|0|0|0|N|2|\n20180104|093004|Q|A|0|0|0|0|N|0|\n",
			"09:30:01 A,ssr_on,,,,,,,,\n09:30:04 A,ssr_off,,,,,,,,\n",
		},
		"one exchange's halt, and its end within everyone's": {
			Options{}, daily + "20180104|093000|P|A|2|1|3|1|C||\n20180104|093001|N|A|1|1|4|1|C||\n20180104|093002|P|A|2|1|3|1|C||X\n" +
				"20180104|093003|N|A|0|0|0|0|C||P\n20180104|093004|P|A|0|0|0|0|C||T\n20180104|093005|N|A|0|0|0|0|C||T\n",
			"09:30:00 A,quote,2.00,100,3.00,100,,,,,P,P\n09:30:02 A,quote,1.00,100,4.00,100,,,,,N,N\n09:30:03 A,halt,,,,,,,,\n09:30:05 A,resume,,,,,,,,\n",
		},
		"a zone given": {Options{Zone: time.UTC}, "DT,EX,SYMBOL,SIZE,PRICE\n2018-01-04 14:30:00,N,A,1e2,157.80000000000001\n", "09:30:00 A,trade,,,,,157.80,100,N,\n"},
		"filters": {
			Options{Date: market.NewDate(2018, 1, 4), Symbols: []market.Symbol{"A"}},
			wrds + "20180103,9:30:00,N,A,,5,1,6,1,R\n20180104,9:30:00,N,B,,3,1,4,1,R\n20180104,9:30:00,P,A,,1,1,2,1,R\n", "09:30:00 A,quote,1.00,100,2.00,100,,,,,P,P\n",
		},
		"quotes do not outlast the day": {
			Options{}, wrds + "20180103,9:30:00,N,A,,5,1,6,1,R\n20180104,9:30:00,P,A,,1,1,2,1,R\n",
			"2018-01-03T09:30:00 A,quote,5.00,100,6.00,100,,,,,N,N\n09:30:00 A,quote,1.00,100,2.00,100,,,,,P,P\n",
		},
	} {
		if got, _, err := importFiles(t, c.Options, "extract.csv", c.file); err != nil || got != c.want {
			t.Errorf("%s: %v:\n%s", name, err, got)
		}
	}
}

func TestWhatIsAmbiguousIsAskedForByName(t *testing.T) {
	for file, want := range map[string]string{
		dailyTrades: "give --date",
		"DT,SYMBOL,SIZE,PRICE\n2018-01-04 14:30:00,A,1,1\n":       "give --zone",
		"DATE,TIME,SYMBOL,SIZE,PRICE\n01/04/2018,9:30:00,A,1,1\n": "month or the day first",
		"a,b\n1,2\n": "no TAQ header",
	} {
		if _, _, err := importFiles(t, Options{}, "file", file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestARowThatCannotBeReadIsCountedAndNamed(t *testing.T) {
	_, counts, err := importFiles(t, Options{}, "20180104", strings.Replace(dailyTrades, "10.02", "ten", 1))
	if err != nil || counts.Malformed != 1 || !strings.Contains(counts.String(), `20180104:2: price "ten"`) {
		t.Errorf("%v: %s", err, counts)
	}
}

func TestAnOffsetThatContradictsTheZoneIsRefused(t *testing.T) {
	if _, _, err := importFiles(t, Options{Zone: time.UTC}, "file", stamped+"2018-01-04T09:30:00-05:00,A,1,1\n"); err == nil || !strings.Contains(err.Error(), "is not in --zone UTC") {
		t.Error(err)
	}
}

func TestAFifthLetterIsPartOfANasdaqTicker(t *testing.T) {
	for _, c := range []struct {
		name, plan string
		asked      []market.Symbol
		want       string
		warnings   int
	}{
		{"ACME W", "N", nil, "ACMEW", 0},
		{"ACME A", "N", nil, "ACMEA", 0},
		{"ACME A", "C", nil, "ACME.A", 0},
		{"ACME L", "", nil, "ACMEL", 0},
		{"ACME WS", "", nil, "ACME.WS", 0},
		{"ACM B", "", nil, "ACM.B", 0},
		{"ACME A", "", nil, "ACME.A", 1},
		{"ACME A", "", []market.Symbol{"ACMEA"}, "ACMEA", 0},
	} {
		got, counts, err := importFiles(t, Options{Symbols: c.asked}, "20180104", "Time|Symbol|Trade Volume|Trade Price|Source of Trade\n093000|"+c.name+"|1|1|"+c.plan+"\n")
		if err != nil || !strings.HasPrefix(got, "09:30:00 "+c.want+",") || len(counts.Warnings) != c.warnings {
			t.Errorf("%+v: %v: %s %+v", c, err, got, counts)
		}
	}
}

func TestTheSupplementaryNBBOFileIsNotTakenForWhole(t *testing.T) {
	for name, file := range map[string]string{
		"nbbom.csv":                "DATE,TIME_M,EX,SYM_ROOT,BID,ASK,BEST_BID,BEST_ASK\n20180104,9:30:00,N,A,1,9,5,6\n",
		"EQY_US_ALL_NBBO_20180104": "Time|Symbol|Best_Bid_Price|Best_Offer_Price\n093000|A|5|6\n",
	} {
		if _, _, err := importFiles(t, Options{}, name, file, "20180104", dailyTrades); err == nil || !strings.Contains(err.Error(), "supplementary") {
			t.Errorf("%s alone: %v", name, err)
		}
		got, counts, err := importFiles(t, Options{}, name, file, "quotes", wrds+"20180104,9:30:00,N,A,,1,1,2,1,R\n")
		if err != nil || got != "09:30:00 A,quote,1.00,100,2.00,100,,,,,N,N\n" || len(counts.Warnings) != 1 {
			t.Errorf("%s with quotes: %v: %s %+v", name, err, got, counts)
		}
	}
}

func TestADayMostlyOutsideTradingHoursIsWarnedOf(t *testing.T) {
	_, counts, err := importFiles(t, Options{}, "file", stamped+"2018-01-03T09:30:00Z,A,1,1\n2018-01-03T15:00:00Z,A,1,1\n"+
		"2018-01-04T09:30:00Z,A,1,1\n2018-01-04T15:00:00Z,A,1,1\n2018-01-04T22:00:00Z,A,1,1\n")
	if err != nil || len(counts.Warnings) != 1 || !strings.HasPrefix(counts.Warnings[0], "2 of the 3 rows of 2018-01-04") {
		t.Errorf("%v: %+v", err, counts)
	}
}

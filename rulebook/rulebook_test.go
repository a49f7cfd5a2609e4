package rulebook_test

import (
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/transcript"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestCalendarMatchesThePublishedOne(t *testing.T) {
	rules := desktest.Rules(t, "edgx-2012")
	for year, want := range map[int][2]string{
		2026: {"01-01 01-19 02-16 04-03 05-25 06-19 07-03 09-07 11-26 12-25", "11-27 12-24"},
		2027: {"01-01 01-18 02-15 03-26 05-31 06-18 07-05 09-06 11-25 12-24", "11-26"},
		2028: {"01-17 02-21 04-14 05-29 06-19 07-04 09-04 11-23 12-25", "07-03 11-24"},
	} {
		var closed, early []string
		for date := market.NewDate(year, time.January, 1); date < market.NewDate(year+1, time.January, 1); date++ {
			switch day := rules.Day(date); {
			case date.Weekday() == time.Saturday || date.Weekday() == time.Sunday:
			case !rules.Trades(date):
				closed = append(closed, date.String()[5:])
			case day.Close == date.At(market.Clock(13, 0)):
				early = append(early, date.String()[5:])
			}
		}
		if got := [2]string{strings.Join(closed, " "), strings.Join(early, " ")}; got != want {
			t.Errorf("%d: got %q, want %q", year, got, want)
		}
	}
}

func TestColumbusDayTradesButDoesNotSettle(t *testing.T) {
	rules, friday := desktest.Rules(t, "edgx-2012"), market.NewDate(2026, time.October, 9)
	if next, settles := rules.NextTradingDay(friday), rules.AddSettlementDays(friday, 1); next != friday+3 || settles != friday+4 {
		t.Errorf("trades next on %s and settles on %s", next, settles)
	}
}

func TestBandsAtTheirEdges(t *testing.T) {
	date := market.NewDate(2026, time.March, 10)
	for _, name := range []string{"edgx-2012", "edga-2012"} {
		day := desktest.Rules(t, name).Day(date)
		for _, c := range []struct {
			tier                market.Tier
			reference, at, want string
		}{
			{1, "50", "09:44:59.999999999", "20% 21.5%"}, {1, "50", "09:45:00", "8% 9.5%"},
			{1, "0.50", "15:35:00", "8% 9.5%"}, {1, "50", "15:35:00.000000001", "20% 21.5%"},
			{2, "1.00", "12:00", "28% 29.5%"}, {2, "0.9999", "12:00", "30% 31.5%"},
		} {
			band := day.Band(c.tier, transcript.Parse[market.Price](t, c.reference), date.At(transcript.Parse[market.TimeOfDay](t, c.at)))
			if got := band.DesignatedPercentage.String() + " " + band.DefinedLimit.String(); got != c.want {
				t.Errorf("%s: %+v: got %s", name, c, got)
			}
		}
	}
}

package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestRejectsNameTheMessageTheTagAndTheCause(t *testing.T) {
	s := loggedOn(t, "")
	with := func(old, changed string) string { return strings.Replace(bid("1"), old, changed, 1) }
	for _, c := range [][2]string{
		{with("|54=1", ""), "35=3|372=D|371=54|373=1"},
		{with("|38=100", ""), "35=3|372=D|371=38|373=1"},
		{"35=F|11=2|60=20260310-14:00:00", "35=3|372=F|371=41|373=1"},
		{"35=G|11=2|41=1|38=100|60=20260310-14:00:00", "35=3|372=G|371=44|373=1"},
		{bid("1") + "|999=x", "35=3|371=999|373=0"},
		{bid("1") + "|151=100", "35=3|371=151|373=2"},
		{bid("1") + "|1=", "35=3|371=1|373=4"},
		{with("54=1", "54=9"), "35=3|371=54|373=5"},
		{with("38=100", "38=1.5"), "35=3|371=38|373=5"},
		{with("44=94", "44=-94"), "35=3|371=44|373=5"},
		{with("55=ACME", "55=?"), "35=3|371=55|373=5"},
		{with("40=2", "40=P|18=M"), "35=3|371=18|373=5"},
		{bid("a,b"), "35=3|371=11|373=5"},
		{bid(strings.Repeat("1", 21)), "35=3|371=11|373=5"},
		{bid("1") + "|114=Y", "35=3|371=114|373=5"},
		{bid("1") + "|1=MM-1", "35=3|371=1|373=5"},
		{bid("1") + "|5700=PRIME", "35=3|371=5700|373=5"},
		{bid("1") + "|5700=AB12", "35=3|371=5700|373=5"},
		{with("38=100", "38=many"), "35=3|371=38|373=6"},
		{with("44=94", "44=9e1"), "35=3|371=44|373=6"},
		{with("54=1", "54=11"), "35=3|371=54|373=6"},
		{with("60=20260310-14:00:00", "60=today"), "35=3|371=60|373=6"},
		{"35=ZZ|58=x", "35=3|372=ZZ|371=35|373=11"},
		// FIX 4.2 has no 373 for these.
		{bid("1") + "|44=95", "35=3|371=44|!373|58=tag 44 appears more than once"},
		{"35=1|112=a|112=b", "35=3|372=1|371=112|!373"},
		{bid("1") + "|97=N", "35=3|371=97|!373|58=tag 97 is out of the required order"},
		{with("|55=", "|93=1|89=x|55="), "35=3|371=55|!373"},
		{with("40=2", "40=P"), "35=j|372=D|379=1|380=5"},
		{"35=H|11=1|55=ACME|54=1", "35=j|372=H|379=1|380=3"},
		{"35=V|262=1", "35=j|372=V|380=3"},
	} {
		s.ask(c[0], fmt.Sprintf("45=%d|%s", s.seq, c[1]))
	}
	// None of them reached the book, or used up its id.
	s.ask(bid("1")+"|21=1|1=MM:1|7928=NF|9732=Y|9999=ignored", "35=8|11=1|150=0")
}

func TestEachReportStatesTheOrder(t *testing.T) {
	s := loggedOn(t, "")
	const now = "|60=20260310-14:00:00"
	s.ask(bid("1"), "35=8|20=0|150=0|39=0|38=100|14=0|151=100|44=94.00")
	s.ask("35=G|11=2|41=1|38=200|44=95"+now, "35=8|11=2|41=1|150=5|39=5|14=0|151=200")
	s.ask("35=G|11=3|41=2|38=200|44=95.001"+now, "35=9|11=3|41=2|39=0|102=2|434=2")
	s.ask("35=F|11=4|41=2"+now, "35=8|150=4|39=4|14=0|151=0")
	s.ask("35=F|11=5|41=4"+now, "35=9|39=4|102=0|434=1")
	s.ask("35=F|11=6|41=none"+now, "35=9|39=8|102=1|434=1")
	s.ask(bid("1"), "35=8|150=8|39=8|14=0|151=0|58=D: duplicate ClOrdID")
	s.ask("35=D|11=7|55=ACME|54=1|38=600|40=1"+now,
		"150=0|39=0|151=600", "150=1|39=1|32=500|31=100.10|14=500|151=100|6=100.10", "150=4|39=4|14=500|151=0")
	s.ask(sweep("8"), "150=0", "150=2|39=2|32=100|14=100|151=0")
	s.ask("35=F|11=9|41=8"+now, "35=9|39=2|102=0")
}

// This is what certification needs of the simulator, before the open and after it.
func TestAnOrderPortWorksWithNoFeed(t *testing.T) {
	for _, from := range []market.TimeOfDay{0, ten} {
		t.Run(fmt.Sprint(from), func(t *testing.T) {
			t.Parallel()
			s := serve(t, from, "")
			s.logOn("35=A|34=1")
			const terms = "|55=ACME|38=100|47=P|59=R|9303=P|9479=R|60=20260310-14:00:00"
			s.ask(bid("limit"), "34=2|11=limit|150=0")
			s.ask("35=D|11=peg|54=1|40=P|18=Q|44=100"+terms, "34=3|11=peg|150=0|40=P")
			s.ask("35=D|11=short|54=5|40=2|44=106|114=N|5700=LEND"+terms, "34=4|11=short|150=0|54=5")
			s.ask("35=2|7=2|16=2", "34=2|43=Y|11=limit|150=0")
			s.drop()
			// The cancels may be numbered before the next logon or after it.
			s.logOn("35=A")
			s.ask("35=2|7=5|16=0")
			for left := map[string]bool{"limit": true, "peg": true, "short": true}; len(left) > 0; {
				if got, _ := s.read(); !strings.Contains(got, "|35=4|") {
					holds(t, got, "150=4|39=4|151=0|58=Z: cancel on disconnect")
					_, id, _ := strings.Cut(got, "|11=")
					id, _, _ = strings.Cut(id, "|")
					delete(left, id)
				}
			}
		})
	}
}

package fix

import (
	"fmt"
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestAnAmendmentOnADropIsJudgedByItsOwnFillsAccount(t *testing.T) {
	const (
		terms    = "|150=2|39=2|55=ACME|54=1|32=100|31=100|14=100|151=0"
		ours     = "35=8|1=MM1|11=H1|37=V1|17=5|20=0" + terms
		clients  = "35=8|1=CLIENT|11=Z9|37=V9|17=5|20=0" + terms
		movedOut = "35=8|1=CLIENT|11=H1|37=V1|17=6|19=5|20=2" + terms
	)
	for name, c := range map[string]struct {
		reports []string
		want    string
	}{
		"moved out":                 {[]string{ours, movedOut}, "busted, other account false"},
		"moved out after a restart": {[]string{movedOut}, "busted, other account true"},
		"moved in":                  {[]string{clients, "35=8|1=MM1|11=Z9|37=V9|17=6|19=5|20=2" + terms}, "filled, other account false"},
		// The client's fill of today has the id that ours had yesterday.
		"yesterday's is busted":    {[]string{clients, "35=8|1=MM1|11=H1|37=V1|17=6|19=5|20=1" + terms}, "busted, other account false"},
		"yesterday's is corrected": {[]string{clients, "35=8|1=MM1|11=H1|37=V1|17=6|19=5|20=2" + terms}, "corrected, other account false"},
	} {
		reader := &dropReader{accounts: []string{"MM1"}, fills: map[market.ExecID]dropFill{}}
		var r market.Report
		var matters bool
		for _, text := range c.reports {
			r = market.Report{}
			matters = reader.read("8", frame(1, text), &r)
		}
		if got := fmt.Sprintf("%s, other account %t", r.Kind, r.OtherAccount); got != c.want || !matters {
			t.Errorf("%s: %s, and matters %t; want %s", name, got, matters, c.want)
		}
	}
}

package certify

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestARejectLeadsToItsSetting(t *testing.T) {
	r := &run{Options: Options{Desk: &desk.Desk{}}}
	r.Desk.Venue.DropTags, r.portConfig.Dialect.Add = []int{47}, map[int]string{9732: "Y"}
	for text, want := range map[string]string{
		"Invalid tag number (session reject, tag 371=21, reason 373=0)": "add 21 to venue.drop_tags",
		"Z: Unsupported tag 9479":    "add 9479 to venue.drop_tags",
		"HandlInst is not supported": "add 21 to venue.drop_tags",
		"Required field (47) absent": "take 47 out of venue.drop_tags",
		"A: bad value in field 9732": "change or remove 9732 in venue.add_tags",
		"Required tag 7928 missing":  "give 7928 a value in venue.add_tags",
		"A: invalid Account":         "firm.account",
		"Y: Symbol not supported":    "--symbol",
		"tag 9303 is not allowed":    "none, since without 9303 a limit order could take or be routed; take it up with the venue",
	} {
		if got := r.orderAdvice(&market.Order{Action: market.New, Type: market.Limit}, &market.Report{Text: text}); got != want {
			t.Errorf("%q: %q, want %q", text, got, want)
		}
	}
}

package certify

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/market"
)

const noSetting = "none changes this; take it up with the venue"

var (
	// tagNumbers find the tag that a reject names, the surest first.
	tagNumbers = []*regexp.Regexp{
		regexp.MustCompile(`\b371=(\d{1,5})\b`),
		regexp.MustCompile(`(?i)\b(?:tag|field)[ :#=(]{0,3}(\d{1,5})\b`),
		regexp.MustCompile(`\((\d{1,5})\)`),
	}
	tagNames = []struct {
		name string
		tag  int
	}{
		{"handlinst", 21}, {"rule80a", 47}, {"capacity", 47}, {"locatereqd", 114}, {"locatebroker", 5700}, {"routinginst", 9303},
		{"displayindicator", 9479}, {"sendercompid", 49}, {"sendersubid", 50}, {"targetcompid", 56}, {"targetsubid", 57},
		{"account", 1}, {"symbol", 55}, {"price", 44},
	}
	// sources say where the value of a tag that must be sent comes from.
	sources = map[int]string{
		1: "firm.account", 44: "--price", 55: "--symbol", 65: "--symbol",
		49: "venue.sender_comp_id", 50: "the port's name in venue.ports", 56: "venue.target_comp_id", 57: "venue.target_sub_id",
	}
)

// blamedTag returns the tag that a venue's words name, or zero.
func blamedTag(text string) int {
	for _, pattern := range tagNumbers {
		// The desk writes "tag 371=" itself, so 371 is never the one at fault.
		if found := pattern.FindStringSubmatch(text); found != nil && found[1] != "371" {
			tag, _ := strconv.Atoi(found[1]) // it is five digits at most
			return tag
		}
	}
	for _, known := range tagNames {
		if strings.Contains(strings.ToLower(text), known.name) {
			return known.tag
		}
	}
	return 0
}

func (r *run) drops(tag int) bool { return slices.Contains(r.Desk.Venue.DropTags, tag) }

// tagAdvice names the setting that governs a tag, if one does.
func (r *run) tagAdvice(tag int) string {
	_, added := r.portConfig.Dialect.Add[tag]
	switch {
	case sources[tag] != "":
		return sources[tag]
	case added:
		return fmt.Sprintf("change or remove %d in venue.add_tags", tag)
	case r.drops(tag):
		return fmt.Sprintf("take %d out of venue.drop_tags", tag)
	case tag == 5700:
		return "give the lender's code in venue.lender_codes, or add 5700 to venue.drop_tags"
	case fixsetup.CheckDrop(tag) == nil:
		return fmt.Sprintf("add %d to venue.drop_tags", tag)
	case fixsetup.CheckAdd(tag, "value") == nil:
		return fmt.Sprintf("give %d a value in venue.add_tags", tag)
	}
	return ""
}

func (r *run) orderAdvice(order *market.Order, answer *market.Report) string {
	tag := blamedTag(answer.Text)
	switch advice := r.tagAdvice(tag); {
	case tag == 9303 && order.Type != market.Peg:
		return "none, since without 9303 a limit order could take or be routed; take it up with the venue"
	case slices.Contains([]market.Reason{market.ReasonLULD, market.ReasonLockOrCross, market.ReasonWouldTake, market.ReasonShortSalePrice}, answer.Reason):
		return "--price, which should be near the venue's"
	case advice != "":
		return advice
	case answer.Reason == market.ReasonHalted:
		return "--symbol, which should be one that is trading"
	case order.Type == market.Peg:
		return `quoting.fallback = "off", with a quoting.mode other than "peg", until the port takes pegs`
	case order.Side == market.SellShortExempt:
		return "short_sales.short_exempt = false"
	case order.Action == market.New:
		return "the venue names no tag; try venue.drop_tags with 21, 47 or 9479, and venue.add_tags for any that it requires"
	}
	return noSetting
}

func (r *run) logonAdvice(refusal *fix.Refusal) string {
	text := strings.ToLower(refusal.Text)
	switch advice := r.tagAdvice(blamedTag(refusal.Text)); {
	case refusal.Sequence:
		return "none; have the venue reset the port's sequence numbers"
	case advice != "":
		return advice
	case strings.Contains(text, "password") || strings.Contains(text, "user") || strings.Contains(text, "credential"):
		return "venue.username, and venue.password_env or venue.password_file"
	}
	return "venue.sender_comp_id, venue.target_comp_id, venue.target_sub_id, the port's name in venue.ports, venue.tls, or the password"
}

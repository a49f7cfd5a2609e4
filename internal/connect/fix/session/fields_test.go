package session_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
)

func TestFieldsPassOverWhatHasNoTag(t *testing.T) {
	for raw, want := range map[string]string{
		"35=8|58=a=b|35=9|":           "35:8 58:a=b 35:9 ",
		"58=|11=last":                 "58: 11:last ",
		"||=x|x=1|3 5=1|-5=1|44=2|":   "44:2 ",
		"18446744073709551651=D|1=a|": "1:a ", // 35, were it to wrap
	} {
		var got strings.Builder
		for tag, value := range session.Fields([]byte(strings.ReplaceAll(raw, "|", "\x01"))) {
			fmt.Fprintf(&got, "%d:%s ", tag, value)
		}
		if got.String() != want {
			t.Errorf("%s: got %q, want %q", raw, got.String(), want)
		}
	}
}

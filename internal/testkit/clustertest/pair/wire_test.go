package pair

import (
	"strings"
	"testing"
)

func TestTheWireShowsTwoNodesAtOnce(t *testing.T) {
	for script, want := range map[string]string{
		"a:A a:D:1 b:A a:F:2 b:D:3 a:A a:G:4": "",
		"a:A a:D:1 b:A a:D:2":                 "two nodes at once",
		"a:A b:A b:D:1 a:G:2":                 "two nodes at once",
		"a:A a:F:1 b:A b:D:1":                 "an id repeats",
	} {
		var w wire
		taps := map[string]func([]byte){"a": w.tap("a"), "b": w.tap("b")}
		for step := range strings.FieldsSeq(script) {
			node, rest, _ := strings.Cut(step, ":")
			for _, b := range []byte("8=FIX.4.2\x0135=" + strings.Replace(rest, ":", "\x0111=", 1) + "\x0110=000\x01") {
				taps[node]([]byte{b})
			}
		}
		if err := w.check(); (err == nil) != (want == "") || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
	}
}

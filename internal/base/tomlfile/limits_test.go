package tomlfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/base/tomlfile"
)

func TestAFileOfAMonstrousShapeIsRefusedAtALimit(t *testing.T) {
	var many strings.Builder
	for i := range 100_001 {
		fmt.Fprintf(&many, "k%d=1\n", i)
	}
	type settings struct {
		Note  string    `toml:"note"`
		Sizes []float64 `toml:"sizes"`
	}
	for name, c := range map[string]struct{ text, want string }{
		"a dotted key":     {"\n" + strings.Repeat("a.", 20_000) + "a = 1", "f:2: a key may have at most 8 parts"},
		"of quoted parts":  {strings.Repeat(`"a".`, 20_000) + "a = 1", "f:1: a key may have at most 8 parts"},
		"a dotted table":   {"[" + strings.Repeat("a.", 20_000) + "a]", "f:1: a key may have at most 8 parts"},
		"inline tables":    {strings.Repeat("a={", 20_000), "f:1: tables and arrays may be nested at most 8 deep"},
		"arrays":           {"a=" + strings.Repeat("[\n", 20_000), "f:9: tables and arrays may be nested at most 8 deep"},
		"after a string":   {`a=["\"#",` + strings.Repeat("[", 20_000), "nested at most 8 deep"},
		"a long table":     {"[" + strings.Repeat("a", 201) + "]", "f:1: a key may have at most 200 characters"},
		"too many keys":    {many.String(), "f:100001: a file may have at most 100000 keys"},
		"many wrong keys":  {strings.Split(many.String(), "k50000=")[0], "f:50: k49: unknown key"},
		"marks in text":    {"# " + strings.Repeat("{.", 500) + "\nnote = \"\"\"\n" + strings.Repeat("[.", 500) + "\"\"\"", ""},
		"marks in literal": {"note = '" + strings.Repeat("{.", 500) + "'", ""},
		"many decimals":    {"sizes = [" + strings.Repeat("1.5, ", 500) + "]", ""},
	} {
		_, err := tomlfile.Decode("f", []byte(c.text), &settings{})
		if (err == nil) != (c.want == "") || err != nil && (!strings.Contains(err.Error(), c.want) || len(err.Error()) > 10_000) {
			t.Errorf("%s: got %.200v, want %q", name, err, c.want)
		}
	}
}

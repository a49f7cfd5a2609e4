package desk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/configs"
	"github.com/quotekeeper/quotekeeper/internal/base/tomlfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
)

// FileName is the desk file in a folder that [Init] has written.
const FileName = "desk.toml"

var (
	// firmTables hold what only the firm can decide.
	firmTables = []string{"limits", "self_halt", "firm", "mmat"}
	// quietTables do not bear on a simulation's result.
	quietTables = []string{"journal", "venue", "feed", "control"}
	// basicLimits must be in any file that is checked.
	basicLimits = []string{"limits.max_order_shares", "limits.max_order_notional", "limits.max_gross_notional", "limits.max_position_shares"}
)

// Init writes the starter desk into a folder, with a first operator. It overwrites nothing.
func Init(folder string) error {
	starter, err := fs.Sub(configs.Files, "starter")
	if err != nil {
		return err
	}
	names, _ := fs.Glob(starter, "*")
	const operators, tokenFile = "operators.csv", "operator.token"
	for _, name := range append(names, operators, tokenFile) {
		if _, err := os.Lstat(filepath.Join(folder, name)); err == nil {
			return fmt.Errorf("%s is there already; give a new or empty folder", filepath.Join(folder, name))
		}
	}
	if err := os.CopyFS(folder, starter); err != nil {
		return err
	}
	token, err := AddOperator(filepath.Join(folder, operators), "owner", RiskOfficer)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, tokenFile), []byte(token+"\n"), 0o600)
}

// readStarter sets every setting to the starter desk's, but names none of its files.
func (l *loader) readStarter() (*tomlfile.Doc, error) {
	text, err := configs.Files.ReadFile("starter/" + FileName)
	if err != nil {
		return nil, err
	}
	doc, err := tomlfile.Decode("the starter desk", text, &l.Settings)
	l.ShortSales.ShortSaleFiles, l.ListSettings = lists.ShortSaleFiles{}, lists.Settings{}
	return doc, err
}

// inherit accounts for each of the starter's values that the file leaves out.
func (l *loader) inherit(starter *tomlfile.Doc) {
	var forDryRuns []string
	for _, key := range starter.Values() {
		table, _, _ := strings.Cut(key, ".")
		value := starter.Text(key)
		switch purpose := l.Source.Purpose; {
		case l.doc.Has(key), slices.Contains(quietTables, table), strings.HasSuffix(value, `.csv"`):
		case purpose == ToSimulate || !slices.Contains(firmTables, table):
			l.Assumed = append(l.Assumed, key+" = "+value)
		case purpose == ToCheck && !l.doc.Has("venue") && !slices.Contains(basicLimits, key):
			forDryRuns = append(forDryRuns, key)
		default:
			l.require(false, key, "is required, since the firm must set it; the starter desk has %s", value)
		}
	}
	if len(forDryRuns) > 0 {
		l.warnf("%s serves dry runs only: `run` also needs %s", l.Source.File, strings.Join(forDryRuns, ", "))
	}
}

var addressSetting = regexp.MustCompile(`(?m)^address = ".*"`)

// Readdress gives each address in a desk file a new value.
func Readdress(file string, next func() (string, error)) error {
	text, err := os.ReadFile(file)
	text = addressSetting.ReplaceAllFunc(text, func([]byte) []byte {
		address, failure := next()
		err = errors.Join(err, failure)
		return fmt.Appendf(nil, "address = %q", address)
	})
	if err != nil {
		return err
	}
	return os.WriteFile(file, text, 0o600)
}

package desk_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
	"github.com/quotekeeper/quotekeeper/market"
)

func loadText(t *testing.T, text string) (*desk.Desk, error) {
	t.Helper()
	folder := t.TempDir()
	for name, text := range map[string]string{desk.FileName: text, "locates.csv": "ACME,100,Long Name,2026-03-10\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return desk.Load(desk.Source{File: filepath.Join(folder, desk.FileName), Purpose: desk.ToSimulate})
}

func TestAPortIsAsTheDeskFileSays(t *testing.T) {
	d, err := loadText(t, "[venue]\ndrop_tags = [21]\nadd_tags = { 7928 = \"NF\" }\ntarget_comp_id = \"BATS\"\ntarget_sub_id = \"CERT\"\nlender_codes = { \"Long Name\" = \"ABCD\" }")
	if err != nil {
		t.Fatal(err)
	}
	want := fix.PortConfig{
		Names: fix.Names{SenderCompID: "DESK", SenderSubID: "0001", TargetCompID: "BATS", TargetSubID: "CERT"}, Addresses: []string{"127.0.0.1:9880"},
		Dialect: fixsetup.Dialect{Drop: []int{21}, Add: map[int]string{7928: "NF"}, LenderCodes: map[string]string{"Long Name": "ABCD"}},
	}
	if got, err := dial.Port(d, "0001"); err != nil || !reflect.DeepEqual(got, want) || d.Venue.SessionEnd != market.Clock(19, 45) {
		t.Errorf("got %+v until %v: %v", got, d.Venue.SessionEnd, err)
	}
}

func TestVenueSettingsThatAreRefusedOrWarnedOf(t *testing.T) {
	const locates = "short_sales.locates = \"locates.csv\"\n"
	for text, want := range map[string]string{
		`venue.drop_tags = [44]`:                                  "error: cannot have 44",
		`venue.drop_tags = [59]`:                                  "error: cannot have 59",
		`venue.drop_tags = [1]`:                                   "error: cannot have 1",
		`venue.add_tags = { 38 = "900" }`:                         "error: cannot have 38",
		`venue.add_tags = { 111 = "0" }`:                          "error: cannot have 111",
		`venue.add_tags = { 57 = "PROD" }`:                        "error: cannot have 57",
		`venue.add_tags = { 9303 = "R" }`:                         "error: cannot have 9303",
		`venue.add_tags = { 09732 = "Y" }`:                        "error: not a tag's number",
		`venue.add_tags = { 9732 = "Y\u000138=900" }`:             "error: printable",
		`venue.target_sub_id = "prod"`:                            "error: can be PROD only",
		`venue.session_end = "03:00"`:                             "error: later than session_start",
		`venue.session_end = "15:00"`:                             "warning: before the close",
		`venue.lender_codes = { A = "AB1D" }`:                     "error: exactly four letters",
		`firm.account = "MM-1"`:                                   "warning: letters, digits and colons",
		"firm.account = \"MM-1\"\nvenue.kind = \"certification\"": "error: letters, digits and colons",
		`firm.account = "MM:1"`:                                   "",
		locates:                                                   `warning: "Long Name" is not four letters`,
		locates + `venue.lender_codes = { "Long Name" = "LONG" }`: "",
	} {
		var got string
		if d, err := loadText(t, text); err != nil {
			got = "error: " + err.Error()
		} else if len(d.Warnings()) > 0 {
			got = "warning: " + strings.Join(d.Warnings(), "\n")
		}
		if kind, words, _ := strings.Cut(want, ": "); !strings.HasPrefix(got, kind) || !strings.Contains(got, words) || want == "" && got != "" {
			t.Errorf("%s:\ngot  %s\nwant %s", text, got, want)
		}
	}
}

package model

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/market"
)

// backOffice writes a world's files into a desk's folder.
type backOffice struct {
	*world
	folder string
}

// newDesk writes the starter desk, with limits that the world will not reach, and nobody to reload it.
func newDesk(w *world) (*backOffice, *desk.Desk) {
	b := &backOffice{w, w.t.TempDir()}
	file := filepath.Join(b.folder, desk.FileName)
	w.must(desk.Init(b.folder))
	text, err := os.ReadFile(file)
	w.must(err)
	for key, value := range map[string]string{
		"max_position_shares": "1000000", "max_order_notional": "9000000", "max_gross_notional": "9000000000", "max_net_notional": "9000000000",
		"max_daily_loss": "9000000000", "net_capital": "9000000000", "max_fills": "100000", "max_shares": "100000000", "max_repeats_per_second": "1000",
		"max_symbol_messages_per_second": "1000", "short_exempt": "true", "feed_silence": `"1h"`, "feed_lag": `"1h"`, "answer_within": `"1m"`, "recover_after": `"1ms"`,
	} {
		text = regexp.MustCompile(`(?m)^`+key+` = \S+`).ReplaceAllLiteral(text, []byte(key+" = "+value))
	}
	text = bytes.Replace(text, []byte("[lists]\n"), []byte("[lists]\nwatch = true\ncorporate_actions = \"actions.csv\"\n"), 1)
	for _, s := range w.sessions[1:] {
		text = fmt.Appendf(text, "\n[drop_copy.%s]\naddress = \"\"\nsender_comp_id = \"DESK\"\ntarget_comp_id = \"DROP%[1]s\"\n", s.name)
	}
	b.write(desk.FileName, string(text))
	w.must(desk.Readdress(file, fix.FreeAddress))
	b.deliverAll(w.date - 1)
	d, err := desk.Load(desk.Source{File: file})
	w.must(err)
	return b, d
}

func (b *backOffice) write(name, text string) {
	b.must(os.WriteFile(filepath.Join(b.folder, name), []byte(text), 0o600))
}

// texts returns today's files by name. The positions are as of the last day's close.
func (b *backOffice) texts(asOf market.Date) map[string]string {
	texts := map[string]string{
		"symbols.csv": "symbol,tier,listing,round_lot\n", "etb.csv": "symbol,date\n", "locates.csv": "symbol,quantity,source,date\n", "restricted.csv": "symbol\nNONE\n",
		"positions.csv": fmt.Sprintf("Positions as of %s\nsymbol,shares\n", asOf), "actions.csv": "symbol,date,new_shares,old_shares,new_symbol,cash\n",
	}
	for _, c := range b.companies {
		texts["symbols.csv"] += fmt.Sprintf("%s,1,N,100\n", c.ticker)
		texts["etb.csv"] += fmt.Sprintf("%s,%s\n", c.ticker, b.date)
		texts["locates.csv"] += fmt.Sprintf("%s,500,LEND,%s\n", c.ticker, b.date)
	}
	for _, h := range b.made {
		texts["positions.csv"] += fmt.Sprintf("%s,%d\n", h.Symbol, h.Position)
	}
	for _, a := range b.rows {
		texts["actions.csv"] += fmt.Sprintf("%s,%s,%d,%d,%s,%s\n", a.Symbol, a.Date, a.NewShares, a.OldShares, a.NewSymbol, a.Cash)
	}
	return texts
}

// deliverAll writes every file whole, but for those that are late.
func (b *backOffice) deliverAll(asOf market.Date, late ...string) {
	for name, text := range b.texts(asOf) {
		if !slices.Contains(late, name) {
			b.write(name, text)
		}
	}
}

// deliverHalf leaves one file cut off in its last row, as a transfer that has stalled does.
func (b *backOffice) deliverHalf(name string) {
	b.sayf("%s is half written", name)
	text := b.texts(b.date)[name]
	b.write(name, text[:len(text)-len(",0\n")])
}

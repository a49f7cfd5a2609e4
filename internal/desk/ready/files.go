package ready

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// FileState is one file that the desk has read, as it stands on the day assessed.
type FileState struct {
	Setting   string `json:"setting"`
	Path      string `json:"path"`
	Publisher string `json:"publisher,omitempty"`
	// Date is the file's own if it is Dated, and otherwise the day that it was saved.
	Date  market.Date `json:"date"`
	Dated bool        `json:"dated"`
	// AgeHours is negative for a file from after the time assessed.
	AgeHours   int  `json:"age_hours"`
	Rows       int  `json:"rows"`
	Stale      bool `json:"stale"`
	Superseded bool `json:"superseded"`
	// Early says that it is superseded only until its own day.
	Early bool `json:"early,omitempty"`
	// PassedOver counts the rows that are no entry of the list, such as options among positions.
	PassedOver int `json:"passed_over,omitempty"`
}

// whenStale is what the gate does about each list that ages.
var whenStale = map[string]string{
	"short_sales.easy_to_borrow":   "it is no ground for a short sale",
	"short_sales.threshold":        "every symbol covered needs a locate",
	"short_sales.circuit_breakers": "every symbol covered is restricted under Rule 201",
	"lists.positions":              "it vouches for no position",
}

func (p *preflight) judgeFiles() {
	p.Files = []FileState{}
	stale := map[string][]string{}
	for _, f := range p.desk.Lists.Files() {
		made := f.Made
		if made == 0 && f.Date != 0 {
			made = f.Date.At(0)
		} else if made == 0 {
			made = f.Saved
		}
		state := FileState{
			Setting: f.Setting, Path: p.desk.Lists.Shorten(f.Path), Publisher: f.Publisher, Date: made.Date(), Dated: f.Date != 0,
			AgeHours: int(p.at.Sub(made) / time.Hour), Rows: f.Rows, Superseded: f.Superseded, Stale: p.desk.Lists.IsStale(f, p.at),
			Early: f.Early, PassedOver: f.PassedOver,
		}
		if p.Files = append(p.Files, state); state.Stale && !f.IsVoid() { // the reading has warned of a void one
			stale[f.Setting] = append(stale[f.Setting], state.Path)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(stale)) {
		p.warnf("%s is stale on %s (%s), so %s; fetch the latest", key, p.Date, word.Few(stale[key]), whenStale[key])
	}
}

// Age is in hours up to two days, and then in days.
func (f *FileState) Age() string {
	const day = 24
	switch {
	case f.AgeHours < 0:
		return "later"
	case f.AgeHours < 2*day:
		return fmt.Sprintf("%d h", f.AgeHours)
	}
	return fmt.Sprintf("%d d", f.AgeHours/day)
}

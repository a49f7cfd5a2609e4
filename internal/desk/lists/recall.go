package lists

import (
	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Record returns the files in force, for the journal.
func (s *Set) Record() (files []journal.ListFile) {
	for _, f := range s.Files() {
		if !f.Superseded {
			files = append(files, f.ListFile)
		}
	}
	return files
}

// Recall returns the lists that a journal last had in force, to be the earlier set of a reading.
// A journal holds only what bears on the desk's symbols, and no positions file.
func Recall(p *risk.Policy, files []journal.ListFile) *Set {
	s := &Set{
		Securities: p.Securities, standings: p.Standings, actions: p.CorporateActions, restricted: p.Restricted, short: p.ShortSales,
		directory: map[market.Symbol]listing{}, tiers: &tiers{of: map[string]market.Tier{}, partial: true},
	}
	granted := map[market.Symbol]bool{}
	for _, symbol := range p.ShortSales.EasyToBorrow {
		granted[symbol] = true
	}
	for _, locate := range p.ShortSales.Locates {
		granted[locate.Symbol] = true
	}
	for _, security := range p.Securities {
		s.directory[security.Symbol], s.tiers.of[textfile.Key(string(security.Symbol))] = listing{Security: security}, security.Tier
	}
	covers := symbolsOf(p.Securities)
	for _, symbol := range p.Restricted { // it may be there only for being newer than some list
		delete(covers, symbol)
	}
	add := func(key Key) *List {
		if s.List(key) == nil {
			s.All = append(s.All, &List{Key: key, covers: covers})
		}
		return s.List(key)
	}
	for _, f := range files {
		l := add(Key(f.Setting))
		l.Files = append(l.Files, &File{ListFile: f, entries: granted})
	}
	// Earlier releases did not name the files, so only a list with entries is known to have been read.
	for key, entries := range map[Key]int{
		Symbols: len(p.Securities), Actions: len(p.CorporateActions), Restricted: len(p.Restricted), Fails: len(p.ShortSales.Fails),
		Locates: len(p.ShortSales.Locates), Threshold: len(p.ShortSales.Threshold), CircuitBreakers: len(p.ShortSales.CircuitBreakers),
	} {
		if files == nil && entries > 0 {
			add(key)
		}
	}
	return s
}

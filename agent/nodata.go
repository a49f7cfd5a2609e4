package agent

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// A symbol with no reference is owed nothing by the desk's own count. More likely
// than a silent market is a misspelt symbol or a missing entitlement, so it is told.

// dataWithin is how long a symbol has to show a price, from the open or from when the feed came.
const dataWithin = time.Minute

// expectData has the symbols looked over in a while.
func (a *Agent) expectData() { a.dataDue = max(a.now.Market, a.day.Open).Add(dataWithin) }

func (a *Agent) watchData() {
	if a.dataDue == 0 || a.now.Market < a.dataDue || !a.feed.live {
		return
	}
	a.dataDue = 0
	for _, s := range a.securities {
		if !s.hadData && !s.noData && !s.halted && s.book.Registered() && a.day.Open < a.day.Close {
			s.noData = true
			a.out.Noticed(Notice{Kind: NoData, Symbol: s.book.Symbol(), What: "no quote and no trade has come from the market"})
		}
	}
}

// noteReference counts only a reference as data, since the firm's own quote is none.
func (a *Agent) noteReference(s *security, reference market.Price) {
	if s.hadData = s.hadData || reference != 0; s.hadData && s.noData {
		s.noData = false
		a.out.Noticed(Notice{Kind: DataArrived, Symbol: s.book.Symbol()})
	}
}

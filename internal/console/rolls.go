package console

import (
	"sync"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/market"
)

// rolls makes one alert of all the symbols that lack data, and one of those that now have it.
type rolls struct {
	mu              sync.Mutex
	at              market.Time
	silent, arrived []market.Symbol
}

func (r *rolls) add(at market.Time, kind agent.NoticeKind, symbol market.Symbol) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.at = at; kind == agent.NoData {
		r.silent = append(r.silent, symbol)
	} else {
		r.arrived = append(r.arrived, symbol)
	}
}

func (r *rolls) take() (alerts []alert) {
	r.mu.Lock()
	defer r.mu.Unlock()
	tell := func(kind agent.NoticeKind, symbols []market.Symbol, detail string) {
		if len(symbols) == 1 {
			alerts = append(alerts, alert{Time: r.at, Event: kind.String(), Symbol: symbols[0], Detail: detail})
		} else if len(symbols) > 1 {
			alerts = append(alerts, alert{Time: r.at, Event: kind.String(), Detail: detail})
		}
	}
	tell(agent.NoData, r.silent, audit.DescribeNoData(r.silent))
	tell(agent.DataArrived, r.arrived, "Market data has now come for "+word.Few(r.arrived)+".")
	r.silent, r.arrived = nil, nil
	return alerts
}

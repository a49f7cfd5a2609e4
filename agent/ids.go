package agent

import (
	"strconv"

	"github.com/quotekeeper/quotekeeper/market"
)

// idSource makes client order ids of the form YYMMDD-run-count. The run keeps
// them from repeating even if a crash lost the journal's last records.
type idSource struct {
	prefix string
	count  int64
}

func (s *idSource) next() market.ClientOrderID {
	s.count++
	var text [32]byte
	return market.ClientOrderID(strconv.AppendInt(append(text[:0], s.prefix...), s.count, 10))
}

package audit

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/journal"
	"github.com/quotekeeper/quotekeeper/internal/plaintext"
)

// ListChecks writes every verdict as CSV.
func ListChecks(ctx context.Context, disk journal.Disk, w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write(strings.Split("time,symbol,client_order_id,action,side,type,price,quantity,verdict,reasons", ",")) // an error sticks
	err := each(ctx, disk, journal.KindCheck, func(r *journal.Record) error {
		c := r.Check
		return out.Write([]string{
			r.Time.String(), plaintext.Cell(string(c.Symbol)), plaintext.Cell(string(c.ID)), c.Action.String(), c.Side.String(), c.Type.String(),
			c.Price.String(), fmt.Sprint(c.Quantity), c.Verdict, strings.Join(c.Reasons, " "),
		})
	})
	out.Flush()
	return errors.Join(err, out.Error())
}

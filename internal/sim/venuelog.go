package sim

import (
	"encoding/csv"
	"errors"
	"os"
	"strconv"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/market"
)

// VenueLog writes a row for each change to a member's orders.
type VenueLog struct {
	file *os.File
	rows *csv.Writer
}

// CreateVenueLog starts a log with its header.
func CreateVenueLog(path string) (*VenueLog, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	log := &VenueLog{file, csv.NewWriter(file)}
	log.row("time", "symbol", "order_id", "event", "side", "type", "price", "leaves", "last_price", "last_quantity", "client_order_id")
	return log, log.Flush()
}

// Write adds a row. An error sticks, and Flush returns it.
func (l *VenueLog) Write(r *market.Report) {
	var price, lastPrice, lastShares string
	if r.Price != 0 {
		price = r.Price.String()
	}
	if r.LastShares != 0 {
		lastPrice, lastShares = r.LastPrice.String(), strconv.FormatInt(int64(r.LastShares), 10)
	}
	l.row(r.Time.String(), string(r.Symbol), r.OrderID, r.Kind.String(), r.Side.String(), r.Type.String(),
		price, strconv.FormatInt(int64(r.Leaves), 10), lastPrice, lastShares, plaintext.Cell(string(r.ID)))
}

func (l *VenueLog) row(cells ...string) { _ = l.rows.Write(cells) }

// Flush writes out what is buffered.
func (l *VenueLog) Flush() error {
	l.rows.Flush()
	return l.rows.Error()
}

// Close flushes the log and closes its file.
func (l *VenueLog) Close() error { return errors.Join(l.Flush(), l.file.Close()) }

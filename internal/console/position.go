package console

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

func reload(r *Request, c *journal.Control) error {
	if c.Symbol != "" {
		return errors.New("a reload is of the whole desk")
	}
	c.Action, c.AcceptPositions, c.AcceptLists = journal.Reload, r.AcceptPositions, r.AcceptLists
	return nil
}

func flatten(_ *Request, c *journal.Control) error {
	if c.Action = journal.Flatten; c.Symbol == "" {
		return errors.New("say which symbol to flatten")
	}
	return nil
}

func position(r *Request, c *journal.Control) error {
	if c.Symbol == "" || r.Shares == "" {
		return errors.New("a position needs a symbol and its shares, which are negative if it is short")
	}
	if r.Price < 0 {
		return errors.New("a price cannot be negative; leave it out to use the market's")
	}
	shares, err := ParsePosition(r.Shares.String())
	c.Action, c.Position = journal.SetPosition, &journal.StatedPosition{Shares: shares, Price: r.Price}
	return err
}

var decimal = regexp.MustCompile(`^(-?\d+)(?:\.(\d+))?$`)

// ParsePosition rounds any fraction toward short, so that no sale is marked long on the strength of it.
func ParsePosition(text string) (market.Shares, error) {
	parts := decimal.FindStringSubmatch(text)
	if parts == nil {
		return 0, fmt.Errorf("shares %q is not a plain number, such as 500 or -12.5", text)
	}
	shares, err := market.ParseShares(parts[1])
	if text[0] == '-' && strings.Trim(parts[2], "0") != "" {
		shares--
	}
	return shares, err
}

package alpaca

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	trading "github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/market"
)

// perSubscription keeps a request under 32,768 bytes, where Alpaca's own client splits one. It names each symbol four times.
const perSubscription = 500

var errAllRefused = errors.New("every symbol was refused")

// subscribe returns the symbols that the stream takes, and names the others.
func (c *connection) subscribe(ctx context.Context, stream *socket, names []string) (taken []string, err error) {
	var subscribed []string
	causes := map[string]string{}
	ask := func(some []string) error {
		all, err := stream.subscribe(ctx, some)
		if err == nil {
			subscribed = all
		}
		return err
	}
	for some := range slices.Chunk(names, perSubscription) {
		if err := sift(some, ask, func(name string, cause error) { causes[name] = cause.Error() }); err != nil {
			return nil, err
		}
	}
	listed := map[string]bool{}
	for _, name := range subscribed {
		listed[name] = true
	}
	for _, name := range names {
		switch {
		case listed[name]:
			taken = append(taken, name)
		case causes[name] != "":
			c.refused(name, causes[name])
		default:
			c.refused(name, "it was left out of the subscription")
		}
	}
	if len(taken) == 0 {
		return nil, errAllRefused
	}
	return taken, nil
}

func (c *connection) refused(name, cause string) {
	c.Log.Error().Str("symbol", name).Str("cause", plaintext.Line(cause)).Msg("Alpaca refuses this symbol, so it has no market data; the others go on")
	c.on(name, func(s *security) {
		if s.quotedAt != 0 { // on an earlier connection, and nothing will bring it up to date
			c.emit(s, s.quotedAt.Eastern(), market.Event{Kind: market.Quote})
		}
	})
}

// sift asks for the symbols. One bad symbol spoils a request, and the stream
// does not say which, so a spoilt request is halved until that one stands alone.
func sift(names []string, ask func([]string) error, refused func(name string, cause error)) error {
	err := ask(names)
	if !blamesASymbol(err) {
		return err
	}
	if len(names) == 1 {
		refused(names[0], err)
		return nil
	}
	if err := sift(names[:len(names)/2], ask, refused); err != nil {
		return err
	}
	return sift(names[len(names)/2:], ask, refused)
}

func blamesASymbol(err error) bool {
	if r, ok := errors.AsType[*trading.APIError](err); ok {
		return (r.StatusCode == http.StatusBadRequest || r.StatusCode == http.StatusUnprocessableEntity) && strings.Contains(r.Message, "symbol")
	}
	r, _ := errors.AsType[refusal](err)
	return r.code == invalidSyntax
}

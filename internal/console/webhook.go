package console

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	postEvery     = time.Second
	alertsPerPost = 50
	// A post is tried for giveUpAfter, which leaves room for the longest wait that the other end may ask for.
	longestRetryAfter, giveUpAfter = 2 * time.Minute, 5 * time.Minute
)

type alert struct {
	Time   market.Time   `json:"time"`
	Event  string        `json:"event"`
	Symbol market.Symbol `json:"symbol,omitempty"`
	Detail string        `json:"detail"`
	urgent bool
	// bulk marks what one cause, such as a wrong file, can raise in every symbol at once.
	bulk bool
}

type post struct {
	// Text is for chat services.
	Text   string  `json:"text"`
	Alerts []alert `json:"alerts"`
	// Omitted counts those for which there was no room. The journal has them.
	Omitted int64 `json:"omitted"`
}

// webhook posts alerts in batches. A flood of breaches cannot crowd out a self-halt, nor one of doubts a breach.
type webhook struct {
	url                    string
	urgent, ordinary, bulk chan alert
	rolls                  rolls
	omitted                atomic.Int64
	log                    zerolog.Logger
}

// newWebhook takes the URL from the environment, since it is a secret.
func newWebhook(variable string, log zerolog.Logger) (*webhook, error) {
	w := &webhook{log: log}
	if variable == "" {
		return w, nil
	}
	w.url, w.urgent, w.ordinary = os.Getenv(variable), make(chan alert, 4*alertsPerPost), make(chan alert, alertsPerPost)
	w.bulk = make(chan alert, alertsPerPost)
	if u, err := url.Parse(w.url); err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" {
		return nil, fmt.Errorf("control.webhook_env: the environment's %s is not a URL", variable)
	}
	return w, nil
}

// post never waits.
func (w *webhook) post(a alert) {
	queue := w.ordinary
	if a.urgent {
		queue = w.urgent
	} else if a.bulk {
		queue = w.bulk
	}
	select {
	case queue <- a:
	default:
		w.omitted.Add(1)
	}
}

func (w *webhook) roll(at market.Time, kind agent.NoticeKind, symbol market.Symbol) {
	if w.url != "" {
		w.rolls.add(at, kind, symbol)
	}
}

func (w *webhook) run(ctx context.Context) {
	client := &http.Client{Timeout: 5 * time.Second, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	defer client.CloseIdleConnections()
	for w.url != "" && ctx.Err() == nil {
		sleep.For(ctx, postEvery)
		body := w.gather()
		if body == nil {
			continue
		}
		// What is waiting at a stop gets one try.
		_, err := backoff.Retry(ctx, func() (struct{}, error) { return struct{}{}, w.deliver(context.WithoutCancel(ctx), client, body) },
			backoff.WithMaxElapsedTime(giveUpAfter))
		if err != nil {
			w.log.Error().Err(err).Msg("the webhook did not take some alerts")
		}
	}
}

// slackText escapes the three characters that Slack reads as markup. It would show any other entity as it is.
var slackText = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func (w *webhook) gather() []byte {
	p := post{Alerts: w.rolls.take()}
	for _, queue := range []chan alert{w.urgent, w.ordinary, w.bulk} {
		for len(queue) > 0 && len(p.Alerts) < alertsPerPost {
			p.Alerts = append(p.Alerts, <-queue)
		}
	}
	for _, a := range p.Alerts {
		p.Text += slackText.Replace(plaintext.Line(strings.Join(strings.Fields(fmt.Sprint(a.Event, " ", a.Symbol, " ", a.Detail)), " "))) + "\n"
	}
	if len(p.Alerts) == 0 {
		return nil
	}
	p.Omitted = w.omitted.Swap(0)
	body, _ := json.Marshal(p) // it holds only strings and numbers
	return body
}

func (w *webhook) deliver(ctx context.Context, client *http.Client, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.url, bytes.NewReader(body))
	if err != nil {
		return backoff.Permanent(errors.New("the URL cannot be used"))
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err // without the URL
	} else if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode < http.StatusMultipleChoices {
		return nil
	}
	err = fmt.Errorf("it answered %d", response.StatusCode)
	if wait := retryAfter(response.Header.Get("Retry-After")); wait > 0 {
		return errors.Join(err, &backoff.RetryAfterError{Duration: min(wait, longestRetryAfter)})
	}
	return err
}

// retryAfter reads a number of seconds, or a date.
func retryAfter(header string) time.Duration {
	if at, err := http.ParseTime(header); err == nil {
		return time.Until(at)
	}
	seconds, _ := strconv.ParseUint(header, 10, 31)
	return time.Duration(seconds) * time.Second
}

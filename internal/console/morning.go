package console

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/ready"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
)

func morning(s *daemon.Status, r *ready.Readiness) (line string, isReady bool) {
	troubles := slices.Concat(listTroubles(s, r), deskTroubles(s))
	if len(troubles) == 0 && r.CanQuote() {
		return "READY. " + r.Headline(), true
	}
	line = "NOT READY. " + r.Headline()
	if len(troubles) > 0 {
		line += " See to: " + strings.Join(troubles, "; ") + "."
	}
	return plaintext.Line(line), false
}

func listTroubles(s *daemon.Status, r *ready.Readiness) []string {
	troubles := slices.Clone(s.ListAlarms)
	if len(r.Arriving) > 0 {
		troubles = append(troubles, "still changing on disk: "+word.Few(r.Arriving))
	}
	for _, f := range r.Files {
		if f.Stale {
			troubles = append(troubles, f.Path+" is stale")
		}
	}
	if len(s.NewerFiles) > 0 {
		troubles = append(troubles, "a reload is due for "+word.Few(s.NewerFiles))
	}
	for _, u := range r.Unquoted {
		if u.IsOwed() {
			troubles = append(troubles, word.Few(u.Symbols)+": "+u.About)
		}
	}
	return troubles
}

func deskTroubles(s *daemon.Status) (troubles []string) {
	add := func(holds bool, text string) {
		if holds {
			troubles = append(troubles, text)
		}
	}
	add(s.State == "killed" || s.State == "self_halted", "the desk is stopped: "+s.Reason)
	add(s.Journal != "", "the journal cannot be written")
	add(!s.FeedLive, "the feed is lost")
	add(s.FallbackForced, "an operator has put the desk on pegs")
	add(s.PortsUp < s.Ports && !standsBy(s.Role), fmt.Sprintf("%d of %d ports are up", s.PortsUp, s.Ports))
	for _, drop := range s.Drops {
		add(!drop.Up && !standsBy(s.Role), "drop copy "+drop.Name+" is down")
	}
	add(s.InDoubt > 0, word.Count(s.InDoubt, "position")+" in doubt, such as "+firstDoubt(s))
	if s.Role != nil {
		for _, concern := range s.Concerns {
			troubles = append(troubles, concern.Text)
		}
	}
	return troubles
}

// AskMorning says in one line whether a running desk needs a person. It gives lists that have just been delivered a moment to be taken.
func AskMorning(ctx context.Context, c *Client) (line string, isReady bool, err error) {
	const patience = 15 * time.Second
	for deadline := time.Now().Add(patience); ; sleep.For(ctx, 250*time.Millisecond) {
		readiness, err := Call[ready.Readiness](ctx, c, "/api/readiness", nil)
		if err != nil {
			return "", false, err
		}
		if len(readiness.Arriving) > 0 && time.Now().Before(deadline) {
			continue
		}
		status, err := Call[daemon.Status](ctx, c, "/api/status", nil)
		line, isReady = morning(&status, &readiness)
		return line, isReady, err
	}
}

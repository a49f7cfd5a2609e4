package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"
)

// tidyWithin is how long an interrupted command has to end by itself. One that
// is waiting on a pipe, or is deep in a file, never looks at its context.
const tidyWithin = 2 * time.Second

// trading is set by a command that may have orders to cancel, and bounds its own stop.
var trading atomic.Bool

// interruptible returns a context that a signal ends. A second signal ends the process at once.
func interruptible() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop()
		if time.Sleep(tidyWithin); !trading.Load() {
			fmt.Fprintln(os.Stderr, "interrupted")
			os.Exit(2)
		}
	})
	return ctx
}

package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"syscall"

	"github.com/quotekeeper/quotekeeper/internal/engine"
)

// ErrPassing marks a failure that a restart may mend, with no change to the desk.
var ErrPassing = errors.New("starting again may mend it")

// passing are the system's errors that come and go by themselves.
var passing = []error{
	syscall.ENOSPC, syscall.EDQUOT, syscall.EIO, syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM, syscall.ESTALE,
	context.DeadlineExceeded, engine.ErrClockBehind,
}

// Judge marks a failure to open or run a daemon, if it may pass. Any other comes of what the desk was given.
func Judge(err error) error {
	_, ofNetwork := errors.AsType[*net.OpError](err)
	if ofNetwork || slices.ContainsFunc(passing, func(target error) bool { return errors.Is(err, target) }) {
		return fmt.Errorf("%w; %w", err, ErrPassing)
	}
	return err
}

//go:build !linux

package clustertest

import (
	"errors"
	"syscall"
)

func diesWithParent() *syscall.SysProcAttr { return nil }

// FillDisk needs Linux.
func (p *Process) FillDisk(bool) error { return errors.ErrUnsupported }

//go:build !linux

package clustertest

import "syscall"

func diesWithParent() *syscall.SysProcAttr { return nil }

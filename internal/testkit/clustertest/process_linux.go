package clustertest

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// diesWithParent keeps a test that panics from leaving servers behind.
func diesWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }

// FillDisk has the program fail to add to any file, until it is restarted or this is called with false.
func (p *Process) FillDisk(full bool) error {
	limit := unix.Rlimit{Cur: unix.RLIM_INFINITY, Max: unix.RLIM_INFINITY}
	if full {
		limit.Cur = 0
	}
	return unix.Prlimit(p.cmd.Process.Pid, unix.RLIMIT_FSIZE, &limit, nil)
}

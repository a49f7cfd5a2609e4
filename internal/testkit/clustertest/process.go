// Package clustertest runs a cluster's real processes on loopback, and breaks
// them: etcd's members, the simulator, two daemons, and the links between.
package clustertest

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// patience is how long anything may take that should take a few seconds.
const patience = 45 * time.Second

// Process is a program that can be killed, frozen, and started again.
type Process struct {
	// Args begin with the program.
	Args []string
	// Env is added to this process's own.
	Env []string
	// Log is the file that gathers the output of every run.
	Log string

	cmd    *exec.Cmd
	output *logPipe
	exited chan struct{}
}

// Start starts the program, unless it is running.
func (p *Process) Start() error {
	if p.IsRunning() {
		return nil
	}
	log, err := os.OpenFile(p.Log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	output, err := newLogPipe(log)
	if err != nil {
		return err
	}
	cmd, exited := exec.Command(p.Args[0], p.Args[1:]...), make(chan struct{})
	cmd.Stdout, cmd.Stderr, cmd.Env, cmd.SysProcAttr = output.in, output.in, append(os.Environ(), p.Env...), diesWithParent()
	if err := cmd.Start(); err != nil {
		output.close()
		return err
	}
	p.cmd, p.output, p.exited = cmd, output, exited
	go func() {
		_ = cmd.Wait() // Stop reads the outcome
		output.close()
		close(exited)
	}()
	return nil
}

// StallLog has the program's next line of output wait, as on a disk that hangs, until it is thawed.
func (p *Process) StallLog() { p.output.stall() }

// IsRunning is true of a frozen process too.
func (p *Process) IsRunning() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.cmd != nil
	}
}

// Kill sends SIGKILL, and waits for the end.
func (p *Process) Kill() {
	if p.signal(syscall.SIGKILL) {
		<-p.exited
	}
}

// WasKilled says whether the last run, which has ended, was ended by a signal.
func (p *Process) WasKilled() bool { return !p.cmd.ProcessState.Exited() }

// Freeze sends SIGSTOP.
func (p *Process) Freeze() { p.signal(syscall.SIGSTOP) }

// Thaw sends SIGCONT.
func (p *Process) Thaw() {
	if p.signal(syscall.SIGCONT) {
		p.output.stalled.Store(false)
	}
}

// Stop sends SIGTERM, and returns an error unless the program then exits with status 0.
func (p *Process) Stop() error {
	if !p.signal(syscall.SIGTERM) {
		return fmt.Errorf("it was not running; see %s", p.Log)
	}
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.Kill()
	}
	if !p.cmd.ProcessState.Success() {
		return fmt.Errorf("%s; see %s", p.cmd.ProcessState, p.Log)
	}
	return nil
}

func (p *Process) signal(s syscall.Signal) bool {
	return p.IsRunning() && p.cmd.Process.Signal(s) == nil
}

// Await waits for a condition that other processes bring about.
func Await(what string, holds func() bool) error {
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			return fmt.Errorf("waited %s in vain for %s", patience, what)
		}
	}
	return nil
}

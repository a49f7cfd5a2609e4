//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestACommandThatWaitsOnAFileCanBeInterrupted(t *testing.T) {
	for _, line := range []string{"check --config PIPE", "run --config PIPE", "dry-run --out DIR --tape PIPE", "tape import taq --quotes PIPE --date 2026-03-10 --out DIR/t.csv"} {
		t.Run(strings.Fields(line)[0], func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			pipe := filepath.Join(t.TempDir(), "pipe")
			if err := syscall.Mkfifo(pipe, 0o600); err != nil {
				t.Fatal(err)
			}
			c := process(t, strings.Fields(strings.NewReplacer("PIPE", pipe, "DIR", folder).Replace(line))...)
			// This returns once the command has the other end open.
			writer, err := os.OpenFile(pipe, os.O_WRONLY, 0)
			if err != nil {
				t.Fatal(err)
			}
			defer writer.Close()
			backstop := time.AfterFunc(20*time.Second, func() { _ = c.Process.Kill() })
			defer backstop.Stop()
			if _, _ = c.Process.Signal(syscall.SIGTERM), c.Wait(); c.ProcessState.ExitCode() != 2 {
				t.Errorf("it ended with %s", c.ProcessState)
			}
		})
	}
}

func TestATapeOfBlankLinesIsRefused(t *testing.T) {
	tape := filepath.Join(t.TempDir(), "tape.csv")
	text := "time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition" + strings.Repeat("\n", 1_200_000)
	if err := os.WriteFile(tape, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var said strings.Builder
	if status := run(t.Context(), []string{"dry-run", "--out", t.TempDir(), "--tape", tape}, &said, &said); status != 2 || !strings.Contains(said.String(), "lines in a row are blank") {
		t.Errorf("exit status %d: %s", status, &said)
	}
}

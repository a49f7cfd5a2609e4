package model

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/console"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
)

// deskEnv names the desk file, in a copy of this program that is to be its daemon.
const deskEnv = "QUOTEKEEPER_MODEL_DESK"

func TestMain(m *testing.M) {
	if file := os.Getenv(deskEnv); file == "" {
		os.Exit(m.Run())
	} else if err := serve(file); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

// vitals are what the daemon's process answers to each line that it is sent.
type vitals struct {
	Status   *daemon.Status
	Arriving []lists.Key
	// Goroutines and Files are the whole process's, so the world's are not among them.
	Goroutines, Files int
}

// serve is `quotekeeper run`, but quicker to take a list. It stops at the end of its input.
func serve(file string) error {
	d, err := desk.Start(desk.Source{File: file})
	if err != nil {
		return err
	}
	server, err := console.Open(daemon.Options{Desk: d, Log: zerolog.New(os.Stderr), Settle: 100 * time.Millisecond})
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer stop()
		for asked := bufio.NewScanner(os.Stdin); asked.Scan(); {
			arriving := server.Arriving()
			status, _ := server.Status(ctx)
			open, _ := os.ReadDir("/dev/fd")
			_ = json.NewEncoder(os.Stdout).Encode(vitals{status, arriving, runtime.NumGoroutine(), len(open)})
		}
	}()
	return server.Run(ctx)
}

// process is a running daemon.
type process struct {
	*exec.Cmd
	ask     io.WriteCloser
	answers *json.Decoder
}

func startProcess(ctx context.Context, file string, log io.Writer) (*process, error) {
	p := &process{Cmd: exec.CommandContext(ctx, os.Args[0])}
	p.Env, p.Stderr = append(os.Environ(), deskEnv+"="+file), log
	ask, err := p.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := p.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.ask, p.answers = ask, json.NewDecoder(out)
	return p, p.Start()
}

func (p *process) vitals() (v vitals, err error) {
	if _, err = io.WriteString(p.ask, "\n"); err == nil {
		err = p.answers.Decode(&v)
	}
	if err == nil && v.Status == nil {
		err = errors.New("the daemon has stopped")
	}
	return v, err
}

func (p *process) stop() error { return errors.Join(p.ask.Close(), p.Wait()) }

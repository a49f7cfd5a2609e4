// Bench measures Quotekeeper beside a yardstick for each kind of work, in the
// same run. Name some rows to run only those. It talks only to itself, on loopback.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

var rows = []struct {
	name string
	run  func(*bench)
}{
	{"core", (*bench).core}, {"gate", (*bench).gate},
	{"dry-run", (*bench).dryRun}, {"volatile", (*bench).volatile}, {"long-day", (*bench).longDay},
	{"latency", (*bench).latency}, {"burst", (*bench).burst}, {"flood", (*bench).flood}, {"stream", (*bench).stream},
	{"drop", (*bench).drop}, {"halt", (*bench).halt},
	{"audit", (*bench).audit}, {"long-journal", (*bench).longJournal}, {"taq", (*bench).taq},
	{"failover", (*bench).failover}, {"handover", (*bench).handover},
	{"cluster-latency", (*bench).clusterLatency}, {"cluster-burst", (*bench).clusterBurst},
}

// bench is one row's run.
type bench struct {
	ctx             context.Context
	program, folder string
}

func main() {
	program := flag.String("program", "bin/quotekeeper", "the binary to measure")
	yardstick := flag.String("bare", "", "be a yardstick instead")
	flag.Parse()
	if *yardstick != "" {
		runBare(*yardstick, flag.Args())
		return
	}
	fmt.Printf("%s, %s/%s, %d cores\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	for _, row := range rows {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), row.name) {
			fmt.Printf("\n%s\n", row.name)
			runRow(*program, row.run)
		}
	}
}

func runRow(program string, run func(*bench)) {
	folder := must(os.MkdirTemp("", "quotekeeper-bench-"))
	defer os.RemoveAll(folder)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	run(&bench{ctx, must(filepath.Abs(program)), folder})
}

// check ends the run, since a figure from a step that failed would mean nothing.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func sayf(format string, args ...any) { fmt.Printf("  "+format+"\n", args...) }

func reach(target string, met bool) string {
	if met {
		return "[reached: " + target + "]"
	}
	return "[MISSED: " + target + "]"
}

func (b *bench) path(names ...string) string {
	return filepath.Join(append([]string{b.folder}, names...)...)
}

// cost is what one run of the program took.
type cost struct {
	elapsed   time.Duration
	megabytes int64
	output    string
}

func (c cost) String() string { return fmt.Sprintf("%.2f s, %d MB", c.elapsed.Seconds(), c.megabytes) }

// quotekeeper runs the program, which may find something but must be able to run.
func (b *bench) quotekeeper(args ...string) cost {
	c, began := exec.CommandContext(b.ctx, b.program, args...), time.Now()
	var stdout, stderr strings.Builder
	c.Stdout, c.Stderr, c.Dir = &stdout, &stderr, b.folder
	check(c.Start())
	peak := watchMemory(c.Process.Pid)
	if err := c.Wait(); err != nil && c.ProcessState.ExitCode() != 1 {
		check(errors.Join(err, errors.New(stderr.String())))
	}
	return cost{time.Since(began), peak(c.ProcessState), stdout.String()}
}

// watchMemory returns a process's peak resident size. On Linux the system's own
// figure starts from this process's, so there it is sampled instead.
func watchMemory(pid int) func(*os.ProcessState) int64 {
	done, result := make(chan struct{}), make(chan int64)
	go func() {
		var kilobytes int64
		for {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
			_, line, _ := strings.Cut(string(status), "VmHWM:")
			_, _ = fmt.Sscan(line, &kilobytes) // the last reading stands once the process has gone
			select {
			case <-done:
				result <- kilobytes >> 10
				return
			case <-time.After(20 * time.Millisecond):
			}
		}
	}()
	return func(state *os.ProcessState) int64 {
		close(done)
		if sampled := <-result; runtime.GOOS == "linux" {
			return sampled
		}
		return state.SysUsage().(*syscall.Rusage).Maxrss >> 20
	}
}

// percentiles are p50, p99 and p99.9.
type percentiles [3]time.Duration

func percentilesOf(samples []time.Duration) percentiles {
	slices.Sort(samples)
	return percentiles{samples[len(samples)/2], samples[len(samples)*99/100], samples[len(samples)*999/1000]}
}

func (p percentiles) String() string {
	return fmt.Sprintf("p50 %d µs, p99 %d µs, p99.9 %d µs", p[0].Microseconds(), p[1].Microseconds(), p[2].Microseconds())
}

func ratio[N ~int64 | ~float64](a, b N) float64 { return float64(a) / float64(b) }

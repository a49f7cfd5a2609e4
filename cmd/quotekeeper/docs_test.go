package main

import (
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
)

var (
	consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")
	shellCommand = regexp.MustCompile(`(?m)^quotekeeper ([^#\n]*)`)
	link         = regexp.MustCompile(`\]\(([^):#]*)(#[^)]*)?\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)`)
)

func eachPage(t *testing.T, test func(t *testing.T, path, text string)) {
	t.Helper()
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, path := range append(pages, "../../README.md") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			test(t, path, readFile(t, path))
		})
	}
}

// TestTheDocsCommandsRun plays each page's console blocks in a folder of its own.
// A command in any other block needs a user's files, so only its flags are tried.
func TestTheDocsCommandsRun(t *testing.T) {
	eachPage(t, func(t *testing.T, _, text string) {
		shell := &reader{T: t, folder: t.TempDir()}
		for _, block := range consoleBlock.FindAllStringSubmatch(text, -1) {
			for _, step := range strings.Split("\n"+block[1], "\n$ ")[1:] {
				command, shown, _ := strings.Cut(step, "\n")
				shell.follow(command, shown)
			}
		}
		for _, command := range shellCommand.FindAllStringSubmatch(text, -1) {
			if output, err := shell.command(command[0] + " --help").CombinedOutput(); err != nil {
				t.Errorf("%s: %s", command[0], output)
			}
		}
	})
}

// reader types what a page shows.
type reader struct {
	*testing.T
	folder string
	jobs   []*exec.Cmd
}

func (r *reader) command(line string) *exec.Cmd {
	c := exec.CommandContext(r.Context(), "sh", "-c", "exec "+line)
	c.Dir = r.folder
	return c
}

func (r *reader) follow(line, shown string) {
	if job, background := strings.CutSuffix(line, " &"); background {
		if r.jobs = append(r.jobs, r.command(job)); r.jobs[len(r.jobs)-1].Start() != nil {
			r.Fatalf("%s did not start", job)
		}
		return
	}
	if line == "kill %2; wait %2; kill %1" {
		for _, job := range slices.Backward(r.jobs) {
			_ = job.Process.Signal(syscall.SIGTERM)
			if _ = job.Wait(); job.ProcessState.ExitCode() != 0 && job.ProcessState.ExitCode() != 1 {
				r.Errorf("%s: %s", job, job.ProcessState)
			}
		}
		return
	}
	// A daemon in the background takes a moment to come up.
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(100 * time.Millisecond) {
		output, err := r.command(line).CombinedOutput()
		if (err == nil || strings.Contains(shown, "Violations: ")) && shows(string(output), shown) {
			break
		} else if len(r.jobs) == 0 || time.Now().After(deadline) {
			r.Fatalf("%s: %v\n%s\nThe page shows:\n%s", line, err, output, shown)
		}
	}
	if folder, ok := strings.CutPrefix(line, "quotekeeper init "); ok {
		if err := desk.Readdress(filepath.Join(r.folder, folder, desk.FileName), fix.FreeAddress); err != nil {
			r.Fatal(err)
		}
	}
}

// shows reports whether output starts as a page has it. Three dots stand for anything.
func shows(output, shown string) bool {
	return regexp.MustCompile(`(?s)^` + strings.ReplaceAll(regexp.QuoteMeta(shown), `\.\.\.`, ".*")).MatchString(output)
}

func TestTheDocsLinksLeadSomewhere(t *testing.T) {
	anchor := strings.NewReplacer(" ", "-", "`", "", "[", "", "]", "", "'", "", "?", "", ",", "")
	eachPage(t, func(t *testing.T, path, text string) {
		for _, found := range link.FindAllStringSubmatch(text, -1) {
			target := text
			if found[1] != "" {
				target = readFile(t, filepath.Dir(path), found[1])
			}
			if found[2] != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(target, -1), func(h []string) bool {
				return "#"+anchor.Replace(strings.ToLower(h[1])) == found[2]
			}) {
				t.Errorf("%s has no such heading", found[0])
			}
		}
	})
}

func TestEverySettingIsInTheDocs(t *testing.T) {
	page := readFile(t, "../../docs/settings.md")
	var walk func(reflect.Type)
	walk = func(table reflect.Type) {
		if table.Kind() == reflect.Map {
			table = table.Elem()
		}
		if table.Kind() != reflect.Struct {
			return
		}
		for field := range table.Fields() {
			if key := field.Tag.Get("toml"); key != "" && !regexp.MustCompile("[`.[]"+key+"[]`.]").MatchString(page) {
				t.Errorf("%s is missing", key)
			}
			walk(field.Type)
		}
	}
	walk(reflect.TypeFor[desk.Settings]())
}

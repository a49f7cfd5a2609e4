package tomlfile

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
)

// The library's memory grows with the square of a key's depth, and with its
// length for each key under it, so both are bounded before it sees the text.
const (
	maxBytes    = 4 << 20
	maxDepth    = 8
	maxKeyBytes = 200
	maxKeys     = 100_000
	// maxProblems keeps a wholly wrong file from filling the screen.
	maxProblems = 50
)

// ReadFile reads a file of settings, which may be a pipe or a device with no end.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if len(text) > maxBytes {
		return nil, fmt.Errorf("%s: a file of settings may hold at most %d MB", path, maxBytes>>20)
	}
	return text, err
}

// token matches a comment, a string of any of TOML's four kinds, or a mark that gives a file its shape.
var token = regexp.MustCompile(`#[^\n]*|"""(?s:\\.|[^\\])*?"{3,5}|'''(?s:.)*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|[][{}=,.\n]`)

// checkShape refuses a file that is nested too deeply, or has keys too long or too many.
func checkShape(file, text string) error {
	var depth, dots, keys, start int
	inValue := false
	for _, at := range token.FindAllStringIndex(text, -1) {
		var problem string
		switch mark := text[at[0]]; {
		case mark == '.':
			if dots++; dots >= maxDepth {
				problem = fmt.Sprintf("a key may have at most %d parts", maxDepth)
			}
		case mark == '=' || mark == ']' && !inValue:
			if keys++; len(strings.TrimSpace(text[start:at[0]])) > maxKeyBytes {
				problem = fmt.Sprintf("a key may have at most %d characters", maxKeyBytes)
			} else if keys > maxKeys {
				problem = fmt.Sprintf("a file may have at most %d keys", maxKeys)
			}
			inValue, dots, start = inValue || mark == '=', 0, at[1]
		case mark == ']' || mark == '}':
			depth--
		case (mark == '[' || mark == '{') && inValue:
			if depth, dots, start = depth+1, 0, at[1]; depth > maxDepth {
				problem = fmt.Sprintf("tables and arrays may be nested at most %d deep", maxDepth)
			}
		case mark == ',' || mark == '\n':
			inValue, dots, start = inValue && (mark == ',' || depth > 0), 0, at[1]
		}
		if problem != "" {
			return fmt.Errorf("%s:%d: %s", file, 1+strings.Count(text[:at[0]], "\n"), problem)
		}
	}
	return nil
}

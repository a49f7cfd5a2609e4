package lists

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Paths is a list's setting: a path, a pattern, or an array of them.
type Paths []string

// UnmarshalTOML takes a string or an array of strings.
func (p *Paths) UnmarshalTOML(value any) error {
	items, isArray := value.([]any)
	if !isArray {
		items = []any{value}
	}
	*p = nil
	for _, item := range items {
		path, ok := item.(string)
		if !ok {
			return errors.New("must be a path or a pattern in quotation marks, or an array of them")
		}
		if path != "" {
			*p = append(*p, path)
		}
	}
	return nil
}

// match returns the files that a setting names now, each once, even with an error.
func (s *Source) match(paths Paths) (found []string, err error) {
	seen := map[string]bool{}
	for _, given := range paths {
		matches, failure := s.glob(given)
		err = errors.Join(err, failure)
		for _, path := range matches {
			if path = filepath.Clean(path); !seen[path] {
				found, seen[path] = append(found, path), true
			}
		}
	}
	return found, err
}

var literally = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]")

func (s *Source) glob(given string) ([]string, error) {
	path := s.path(given)
	if _, err := os.Stat(path); err == nil || !strings.ContainsAny(given, "*?[") {
		return []string{path}, nil
	}
	if !filepath.IsAbs(given) { // the desk's own folder is no pattern
		path = filepath.Join(literally.Replace(filepath.Dir(s.DeskFile)), given)
	}
	matches, err := filepath.Glob(path)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", given, err)
	}
	matches = slices.DeleteFunc(matches, func(match string) bool {
		info, err := os.Stat(match)
		return err == nil && info.IsDir() || leftover.MatchString(filepath.Base(match))
	})
	if len(matches) == 0 {
		return nil, fmt.Errorf("no file matches %s", s.path(given))
	}
	return matches, nil
}

var (
	// leftover matches what editors and unfinished downloads leave beside a file.
	leftover = regexp.MustCompile(`^\.|^~\$|~$|\.(tmp|part|crdownload|bak)$`)
	// dateInPath takes in a time of day that follows the date.
	dateInPath = regexp.MustCompile(`(20\d\d)[-_./]?([01]\d)[-_./]?([0-3]\d)([-_T ]?[0-2]\d[-:.]?[0-5]\d([-:.]?[0-5]\d)?)?`)
	// copyNumber is what a browser adds to a second download.
	copyNumber = regexp.MustCompile(` ?\(\d+\)`)
)

// splitDate parts a path into what stays the same from day to day, and its last date.
func (s *Source) splitDate(path string) (series string, date market.Date) {
	// A date in the name of the desk's own folder is not the file's.
	series = dateInPath.ReplaceAllStringFunc(s.shorten(path), func(text string) string {
		when, err := time.Parse("20060102", dateInPath.ReplaceAllString(text, "$1$2$3"))
		if err != nil {
			return text
		}
		date = market.NewDate(when.Date())
		return ""
	})
	return copyNumber.ReplaceAllString(series, ""), date
}

func (s *Source) path(given string) string {
	if filepath.IsAbs(given) {
		return given
	}
	return filepath.Join(filepath.Dir(s.DeskFile), given)
}

func (s *Source) shorten(path string) string {
	return strings.TrimPrefix(path, filepath.Dir(s.DeskFile)+string(filepath.Separator))
}

package lists

import (
	"fmt"
	"slices"
	"strings"
)

// Look has the name, size and time of each list's files at one moment. Two looks are only for comparing.
type Look map[Key]string

// Look sees how the lists are on disk now.
func (s *Set) Look() Look {
	look := Look{}
	for _, l := range s.All {
		look[l.Key] = s.source.look(l.Key)
	}
	return look
}

func (s *Source) look(key Key) string {
	var seen strings.Builder
	paths, _ := s.match(s.paths(key))
	for _, path := range paths {
		f := s.stat(key, path)
		fmt.Fprintln(&seen, f.Path, f.Size, f.Saved, f.mode)
	}
	return seen.String()
}

// Changed names the lists whose files are not as they were when the set was read.
func (s *Set) Changed(now Look) (keys []Key) {
	for _, l := range s.All {
		if now[l.Key] != l.seen {
			keys = append(keys, l.Key)
		}
	}
	return keys
}

// TakesUnasked reports whether a daemon takes a list's newer files without a reload: it watches them, or it has tried to and waits for them to be whole.
func (s *Set) TakesUnasked(key Key) bool {
	return s.source.Settings.Watch || s.Alarm(s.List(key)) != ""
}

// Since returns the paths of the files in force that an earlier set did not have as they are.
func (s *Set) Since(earlier *Set) (paths []string) {
	had := slices.DeleteFunc(earlier.Files(), func(f *File) bool { return f.Superseded })
	for _, f := range s.Files() {
		if !f.Superseded && !slices.ContainsFunc(had, f.isSame) {
			paths = append(paths, s.source.shorten(f.Path))
		}
	}
	return paths
}

// Newer returns the path of each file on disk that a reload would take up: one that has changed, or that a pattern newly matches.
func (s *Set) Newer() (newer []string) {
	for _, l := range s.All {
		paths, _ := s.source.match(s.source.paths(l.Key))
		for _, path := range paths {
			now := s.source.stat(l.Key, path)
			outranks := func(f *File) bool {
				if l.Key == Actions || f.void || f.Early {
					return false
				}
				return f.succeedsByName(now) || now.succeedsByName(f) && isAfter(now.named, s.day) && !isAfter(f.named, s.day)
			}
			if !s.TakesUnasked(l.Key) && now.err == nil && !slices.ContainsFunc(l.Files, now.isSame) && !slices.ContainsFunc(l.Files, outranks) {
				newer = append(newer, s.source.shorten(path))
			}
		}
	}
	return newer
}

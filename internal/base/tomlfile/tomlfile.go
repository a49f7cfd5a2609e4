// Package tomlfile decodes settings strictly, and names the file and line of
// every problem rather than only the first.
package tomlfile

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Doc is a decoded file, kept so that later checks can point into it.
type Doc struct {
	file  string
	meta  toml.MetaData
	lines []string
	// keys are joined with dots, whether or not a part has one, as BRK.B does.
	keys map[string]bool
	// firstLine has where each name, or any under it, first comes; ownLine, where it is itself written.
	firstLine, ownLine map[string]int
	problems           int
}

// Decode fills the struct that target points to, and leaves alone what the
// file does not set. If the syntax is sound it returns a Doc, even with an error.
func Decode[T any](file string, text []byte, target *T) (*Doc, error) {
	text, _, err := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if err := checkShape(file, string(text)); err != nil {
		return nil, err
	}
	var top map[string]toml.Primitive
	meta, err := toml.Decode(string(text), &top)
	if syntax, ok := errors.AsType[toml.ParseError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", file, syntax.Position.Line, syntax.Message)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	doc := &Doc{file: file, meta: meta, lines: strings.Split(string(text), "\n"), keys: map[string]bool{}}
	for _, key := range meta.Keys() {
		for i := range key {
			doc.keys[strings.Join(key[:i+1], ".")] = true
		}
	}
	doc.indexLines()
	return doc, doc.table("", top, reflect.ValueOf(target).Elem())
}

// Has reports whether the file sets a dotted key.
func (d *Doc) Has(key string) bool { return d.keys[key] }

// Values returns the dotted key of each value that the file sets, in its order.
func (d *Doc) Values() (keys []string) {
	for _, key := range d.meta.Keys() {
		if d.meta.Type(key...) != "Hash" {
			keys = append(keys, strings.Join(key, "."))
		}
	}
	return keys
}

// Text returns a value as the file writes it.
func (d *Doc) Text(key string) string {
	name := regexp.QuoteMeta(key[strings.LastIndex(key, ".")+1:])
	if found := regexp.MustCompile(`\b` + name + `\s*=\s*(\[.*?\]|"[^"]*"|[^\s,}]+)`).FindStringSubmatch(d.lines[max(d.line(key), 1)-1]); found != nil {
		return found[1]
	}
	return ""
}

// Errorf reports a problem with a dotted key, at its line if it has one.
func (d *Doc) Errorf(key, format string, args ...any) error {
	place := d.file
	if line := d.line(key); line > 0 {
		place = fmt.Sprintf("%s:%d", d.file, line)
	}
	return fmt.Errorf("%s: %s: %s", place, key, fmt.Sprintf(format, args...))
}

// table decodes one key at a time, because the library stops at its first error.
func (d *Doc) table(prefix string, values map[string]toml.Primitive, target reflect.Value) error {
	keys := make([]string, 0, len(values))
	for key := range values {
		keys = append(keys, key)
	}
	slices.SortFunc(keys, func(a, b string) int { return d.line(prefix+a) - d.line(prefix+b) })
	known := fields(target)
	var problems []error
	for _, key := range keys {
		if field, ok := known[key]; ok {
			problems = append(problems, d.value(prefix+key, values[key], field))
		} else if d.problems++; d.problems <= maxProblems {
			problems = append(problems, d.Errorf(prefix+key, "unknown key%s", suggest(key, known)))
		}
	}
	return errors.Join(problems...)
}

func (d *Doc) value(key string, value toml.Primitive, target reflect.Value) error {
	tableOfTables := target.Kind() == reflect.Map && target.Type().Elem().Kind() == reflect.Struct
	if target.Kind() != reflect.Struct && !tableOfTables {
		if err := d.meta.PrimitiveDecode(value, target.Addr().Interface()); err != nil {
			return d.Errorf(key, "%s", plain(err))
		}
		return nil
	}
	var inner map[string]toml.Primitive
	if err := d.meta.PrimitiveDecode(value, &inner); err != nil || inner == nil {
		return d.Errorf(key, "must be a table, such as [%s]", key)
	}
	if !tableOfTables {
		return d.table(key+".", inner, target)
	}
	target.Set(reflect.MakeMap(target.Type()))
	var problems []error
	for name, entry := range inner {
		element := reflect.New(target.Type().Elem()).Elem()
		if err := d.value(key+"."+name, entry, element); err != nil {
			problems = append(problems, err)
		}
		target.SetMapIndex(reflect.ValueOf(name).Convert(target.Type().Key()), element)
	}
	slices.SortFunc(problems, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	return errors.Join(problems...)
}

func fields(target reflect.Value) map[string]reflect.Value {
	known := map[string]reflect.Value{}
	for _, field := range reflect.VisibleFields(target.Type()) {
		if name := field.Tag.Get("toml"); name != "" && name != "-" {
			known[name] = target.FieldByIndex(field.Index)
		}
	}
	return known
}

var (
	libraryPrefix = regexp.MustCompile(`^toml: (line \d+ )?\(last key "[^"]*"\): `)
	wrongType     = regexp.MustCompile(`incompatible types: TOML value has type (\S+).*; destination has type (.+)`)
	unquote       = strings.NewReplacer(`"`, "", "'", "", " ", "", "\t", "")
)

func plain(err error) string {
	return wrongType.ReplaceAllString(libraryPrefix.ReplaceAllString(err.Error(), ""), "must be of type $2, not $1")
}

// indexLines notes where each key is. The library knows positions but does not share them.
func (d *Doc) indexLines() {
	d.firstLine, d.ownLine = map[string]int{}, map[string]int{}
	section := ""
	for i, text := range d.lines {
		text = unquote.Replace(text)
		name, _, assigns := strings.Cut(text, "=")
		if header, ok := strings.CutPrefix(text, "["); ok {
			name, _, _ = strings.Cut(strings.TrimPrefix(header, "["), "]")
			section = name[:min(len(name), maxKeyBytes)] + "."
		} else if name = section + name; !assigns {
			continue
		}
		if !d.keys[name] {
			continue
		}
		d.ownLine[name] = cmp.Or(d.ownLine[name], i+1)
		for ; name != ""; name = parent(name) {
			d.firstLine[name] = cmp.Or(d.firstLine[name], i+1)
		}
	}
}

func parent(key string) string { return key[:max(strings.LastIndex(key, "."), 0)] }

// line finds a key, or else the nearest table that holds it.
func (d *Doc) line(key string) int {
	line := d.firstLine[key]
	for ; line == 0 && key != ""; key = parent(key) {
		line = d.ownLine[key]
	}
	return line
}

// suggest offers the known key that shares the longest ends with a wrong one.
func suggest(key string, known map[string]reflect.Value) string {
	written := key
	key = strings.ToLower(key)
	best, bestScore := "", len(key)*2/3
	for name := range known {
		head, tail, most := 0, 0, min(len(key), len(name))
		for head < most && key[head] == name[head] {
			head++
		}
		for head+tail < most && key[len(key)-1-tail] == name[len(name)-1-tail] {
			tail++
		}
		if score := head + tail; score > bestScore || score == bestScore && name < best {
			best, bestScore = name, score
		}
	}
	switch {
	case best != "":
		return "; did you mean " + best + "?"
	case written == strings.ToUpper(written):
		return `; a symbol with a dot needs quotation marks, as in "BRK.B"`
	}
	return ""
}

package table

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// maxFields keeps objects whose keys all differ from making a vast table.
const maxFields = 100

var jsonArray = regexp.MustCompile(`^\s*\[\s*[{\]]`)

// objects reads a JSON array of objects, whose keys make the header.
func (t *Table) objects(data []byte) ([]Row, error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	header, rows := []string{"symbol"}, []Row{{}}
	line, counted := 1, 0
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		var object map[string]json.RawMessage
		start := len(data) - len(bytes.TrimLeft(data[decoder.InputOffset():], ", \t\r\n"))
		line, counted = line+bytes.Count(data[counted:start], []byte("\n")), start
		if err = decoder.Decode(&object); err != nil {
			break
		}
		for _, key := range slices.Sorted(maps.Keys(object)) {
			if len(header) <= maxFields && !slices.Contains(header, key) {
				header = append(header, key)
			}
		}
		switch {
		case len(header) > maxFields:
			return nil, fmt.Errorf("%s:%d: a JSON list may have at most %d fields", t.name, line, maxFields)
		case len(rows) > MaxRows:
			return nil, t.tooManyRows()
		}
		cells := make([]string, len(header))
		for i, key := range header {
			if json.Unmarshal(object[key], &cells[i]) != nil {
				cells[i] = strings.Trim(string(object[key]), "[]{}")
			}
		}
		rows = t.appendRow(rows, line, cells)
	}
	if err == nil {
		_, err = decoder.Token()
	}
	if err != nil || len(bytes.TrimSpace(data[decoder.InputOffset():])) > 0 {
		return nil, fmt.Errorf("%s:%d: this is not one whole JSON array of objects, so the file may be cut short; fetch it again", t.name, line)
	}
	rows[0] = Row{t, 0, header}
	return rows, nil
}

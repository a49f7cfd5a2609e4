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
func (t *Table) objects(data []byte, columns []*Column) ([]Row, error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	header, rows := []string(nil), []Row{{}}
	line, counted := 1, 0
	_, err := decoder.Token()
	for count := 1; err == nil && decoder.More(); count++ {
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
		case count > MaxRows:
			return nil, t.tooManyRows()
		case count*len(header) > maxCells:
			return nil, t.checkCells(line, 0, count*len(header))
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
	if header == nil { // an empty array is an empty list
		header = Symbol.Names[:1]
	}
	if _, named := locate(header, columns)[Symbol]; !named {
		return nil, fmt.Errorf("%s:1: no key of its objects is symbol or ticker", t.name)
	}
	rows[0] = Row{t, 0, header}
	return rows, nil
}

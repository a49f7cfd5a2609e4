package journal

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Differences says how two configurations differ, a line for each setting or list entry.
func Differences[T any](old, next *T) (changes []string, err error) {
	var texts [2]json.RawMessage
	for i, config := range []*T{old, next} {
		if texts[i], err = json.Marshal(config); err != nil {
			return nil, err
		}
	}
	flat := [2]map[string]string{{}, {}}
	flattenChanged("", texts, flat)
	either := maps.Clone(flat[0])
	maps.Copy(either, flat[1])
	for _, key := range slices.Sorted(maps.Keys(either)) {
		if before, after := flat[0][key], flat[1][key]; before != after {
			changes = append(changes, fmt.Sprintf("%s: %s -> %s", strings.TrimPrefix(key, "policy."), cmp.Or(before, "none"), cmp.Or(after, "none")))
		}
	}
	return changes, nil
}

// flattenChanged passes over what both have, which is most of a large desk, since the core waits for this.
func flattenChanged(path string, values [2]json.RawMessage, into [2]map[string]string) {
	var objects [2]map[string]json.RawMessage
	switch {
	case bytes.Equal(values[0], values[1]):
	case json.Unmarshal(values[0], &objects[0]) == nil && json.Unmarshal(values[1], &objects[1]) == nil:
		either := map[string]json.RawMessage{}
		maps.Copy(either, objects[0])
		maps.Copy(either, objects[1])
		for key := range either {
			flattenChanged(strings.TrimPrefix(path+"."+key, "."), [2]json.RawMessage{objects[0][key], objects[1][key]}, into)
		}
	default:
		flatten(path, values[0], into[0])
		flatten(path, values[1], into[1])
	}
}

// flatten names a list's entry by its symbol, so that an insertion is one difference.
func flatten(path string, value json.RawMessage, into map[string]string) {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	switch {
	case json.Unmarshal(value, &object) == nil:
		for key, inner := range object {
			flatten(strings.TrimPrefix(path+"."+key, "."), inner, into)
		}
	case json.Unmarshal(value, &list) == nil:
		for _, entry := range list {
			var named struct{ Symbol string }
			if json.Unmarshal(entry, &named) == nil {
				key := path + "." + named.Symbol
				into[key] = strings.TrimSpace(into[key] + " " + strings.ReplaceAll(string(entry), `"`, ""))
			} else {
				into[path+"."+string(bytes.Trim(entry, `"`))] = "listed"
			}
		}
	default:
		into[path] = string(bytes.Trim(value, `"`))
	}
}

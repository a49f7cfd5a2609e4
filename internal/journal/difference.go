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
	var flat [2]map[string]string
	for i, config := range []*T{old, next} {
		text, err := json.Marshal(config)
		if err != nil {
			return nil, err
		}
		flat[i] = map[string]string{}
		flatten("", text, flat[i])
	}
	either := maps.Clone(flat[0])
	maps.Copy(either, flat[1])
	for _, key := range slices.Sorted(maps.Keys(either)) {
		if before, after := flat[0][key], flat[1][key]; before != after {
			changes = append(changes, fmt.Sprintf("%s: %s -> %s", strings.TrimPrefix(key, "policy."), cmp.Or(before, "none"), cmp.Or(after, "none")))
		}
	}
	return changes, nil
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
				into[path+"."+named.Symbol] += string(bytes.ReplaceAll(entry, []byte(`"`), nil))
			} else {
				into[path+"."+string(bytes.Trim(entry, `"`))] = "listed"
			}
		}
	default:
		into[path] = string(bytes.Trim(value, `"`))
	}
}

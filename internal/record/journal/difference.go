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
	flatten("", texts, flat)
	either := maps.Clone(flat[0])
	maps.Copy(either, flat[1])
	for _, key := range slices.Sorted(maps.Keys(either)) {
		if before, after := flat[0][key], flat[1][key]; before != after {
			changes = append(changes, fmt.Sprintf("%s: %s -> %s", strings.TrimPrefix(key, "policy."), cmp.Or(before, "none"), cmp.Or(after, "none")))
		}
	}
	return changes, nil
}

// flatten names each value that differs by its path. It passes over what both
// have, which is most of a large desk, since the core waits for this.
func flatten(path string, values [2]json.RawMessage, into [2]map[string]string) {
	if bytes.Equal(values[0], values[1]) {
		return
	}
	members := map[string][2]json.RawMessage{}
	for i, value := range values {
		var object map[string]json.RawMessage
		if json.Unmarshal(value, &object) != nil {
			addLeaf(path, value, into[i])
		}
		for key, inner := range object {
			pair := members[key]
			pair[i] = inner
			members[key] = pair
		}
	}
	for key, pair := range members {
		flatten(strings.TrimPrefix(path+"."+key, "."), pair, into)
	}
}

// addLeaf names a list's entry by its symbol, so that an insertion is one difference.
func addLeaf(path string, value json.RawMessage, into map[string]string) {
	var list []json.RawMessage
	if json.Unmarshal(value, &list) != nil {
		into[path] = string(bytes.Trim(value, `"`))
	}
	for _, entry := range list {
		var named struct{ Symbol string }
		if json.Unmarshal(entry, &named) == nil {
			key := path + "." + named.Symbol
			into[key] = strings.TrimSpace(into[key] + " " + strings.ReplaceAll(string(entry), `"`, ""))
		} else {
			into[path+"."+string(bytes.Trim(entry, `"`))] = "listed"
		}
	}
}

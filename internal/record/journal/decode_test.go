package journal

import (
	"bytes"
	"encoding/json"
	"reflect"
	"regexp"
	"testing"
)

// ReadsQuickly reports whether the decoder takes a line, and fails the test if it reads it otherwise than encoding/json does.
func ReadsQuickly(t testing.TB, line []byte) bool {
	t.Helper()
	var got, want Record
	if !new(decoder).record(line, &got) {
		return false
	}
	if err := json.Unmarshal(line, &want); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("the decoder and encoding/json (%v) differ on %s", err, line)
	}
	return true
}

var usualLines = []string{
	`{"seq":7,"time":"2026-03-10T09:30:17.3-04:00","kind":"check","check":{"client_order_id":"260310-1-2","side":"buy","price":"30.87","reasons":["lot","tick"],` +
		`"market":{"bid":"30.97","confirmed":true,"halted":false},"position":-100,"findings":{"passed":{"stopped":[],"lot":["100","100"]},"failed":[{"code":"tick"}]}},"hash":"ab"}` + "\n",
	`{"seq":8,"kind":"report","report":{"event":"filled","last_quantity":100,"duplicate":true,"trade_date":"2026-03-10","port":0},"hash":"cd"}` + "\n",
	`{"seq":2,"kind":"checkpoint","checkpoint":{"ledger":{"holdings":[{"symbol":"A","orders":[{"id":"1","side":"buy"}]},{"symbol":"B","orders":[]}]},` +
		`"opening":{"A":-5,"B":7},"ports":[{"received":3}],"drops":{"d":{"reserved":1}}},"hash":"01"}` + "\n",
	`{"seq":1,"kind":"header","header":{"format":2,"edition":2,"previous":""},"hash":"ef"}` + "\n",
}

func TestNoEditIsReadOtherwiseThanByEncodingJSON(t *testing.T) {
	token := regexp.MustCompile(`"[^"]*"|-?\d+|true|false|.`)
	forgeries := []string{
		"", "null", "true", "0", "-0", "-1", "01", "1.0", "1e2", "256", "4294967296", "9223372036854775808", "18446744073709551617",
		`""`, `"1"`, `"\u0062uy"`, `"é"`, `"SIDE"`, `"side"`, `"Time"`, `"-"`, `"hash"`, "[]", "{}", `[[[[[[]]]]]]`, `["a",]`, `{"a"}`, "}\n{",
		`,"reasons":[],`, `,"market":{"ask":"1"},`, `,"check":{"side":"sell"},`, `,"findings":"x",`, `,"seq":9,`,
		`,"ports":[{"reserved":2}],`, `,"opening":{"C":1},`, `,"A":1,`, `,"d":{"received":2},`, `,"seal":{"key":"AAAA"},`, `,"seal":{"key":[1,255]},`,
	}
	for _, text := range usualLines {
		line := []byte(text)
		if !ReadsQuickly(t, line) {
			t.Errorf("the decoder gave up on %s", line)
		}
		edit := func(from, to int, with []byte) {
			ReadsQuickly(t, bytes.Join([][]byte{line[:from], with, line[to:]}, nil))
		}
		for at := range line {
			ReadsQuickly(t, line[:at])
			for _, c := range []byte("\x00\t\n \",-.019:[\\]aeE{}\x7f\x80\xff") {
				edit(at, at, []byte{c})
				edit(at, at+1, []byte{c})
			}
		}
		for _, place := range token.FindAllIndex(line, -1) {
			for _, forgery := range forgeries {
				edit(place[0], place[1], []byte(forgery))
			}
		}
	}
}

func FuzzDecoder(f *testing.F) {
	for _, line := range usualLines {
		f.Add([]byte(line))
	}
	f.Fuzz(func(t *testing.T, line []byte) { ReadsQuickly(t, line) })
}

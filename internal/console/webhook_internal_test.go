package console

import (
	"encoding/json"
	"testing"
)

func TestTheWebhooksTextIsEscapedAsSlackAsks(t *testing.T) {
	w := &webhook{urgent: make(chan alert, 1)}
	w.post(alert{Event: "self_halt", Detail: `the day's "P&L" <!channel>`, urgent: true})
	var got post
	if err := json.Unmarshal(w.gather(), &got); err != nil || got.Text != "self_halt the day's \"P&amp;L\" &lt;!channel&gt;\n" {
		t.Errorf("%q, %v", got.Text, err)
	}
}

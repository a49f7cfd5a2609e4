package console

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
)

func TestANodeSaysWhatItIsAndWhoLeads(t *testing.T) {
	for _, c := range []struct {
		role daemon.Role
		want string
	}{
		{daemon.Role{Role: "leader", Leader: "a", Quorum: true, StandbyReady: true}, "a, the leader; a standby is ready"},
		{daemon.Role{Role: "leader", Leader: "a", Quorum: true}, "a, the leader; NO standby is ready"},
		{daemon.Role{Role: "leader", Leader: "a", Alone: true}, "a, the leader, running ALONE"},
		{daemon.Role{Role: "standby", Leader: "b", Quorum: true, StandbyReady: true}, "a, a standby, ready; b leads"},
		{daemon.Role{Role: "standby", Quorum: true}, "a, a standby, NOT ready; NO node leads"},
		{daemon.Role{Role: "standby"}, "a, a standby, NOT ready; etcd cannot say who leads"},
	} {
		if c.role.Node = "a"; DescribeRole(&c.role) != c.want {
			t.Errorf("%q, not %q", DescribeRole(&c.role), c.want)
		}
	}
}

func standbyStatus() *daemon.Status {
	return &daemon.Status{
		Status: agent.Status{State: "standby", FeedLive: true, Ports: 1, Symbols: []agent.SymbolStatus{{Symbol: "ACME"}, {Symbol: "BOLT", Position: -300}}},
		Role: &daemon.Role{
			Role: "standby", Node: "b", Leader: "a", Quorum: true, StandbyReady: true,
			Concerns: []daemon.Concern{{Event: "desk_differs", Text: "the limits differ"}},
		},
	}
}

func TestAStandbysStatusClaimsNothingOfQuotes(t *testing.T) {
	var text strings.Builder
	must(t, PrintStatus(&text, standbyStatus()))
	const want = `Node:     b, a standby, ready; a leads
CLUSTER:  the limits differ
State:    standby
Health:   feed live; journal ok

Symbol  Position
BOLT    -300
ACME    0
`
	if text.String() != want {
		t.Error(text.String())
	}
}

func TestAStandbyIsReadyWhenItCouldTakeOver(t *testing.T) {
	if !isWorking(standbyStatus()) {
		t.Error("it was asked for an order session")
	}
	behind, blind := standbyStatus(), standbyStatus()
	behind.StandbyReady, blind.FeedLive = false, false
	if isWorking(behind) || isWorking(blind) {
		t.Errorf("behind %v, with no feed %v", isWorking(behind), isWorking(blind))
	}
}

func TestAStandbysMetrics(t *testing.T) {
	got := map[string]float64{}
	gaugeRole(standbyStatus().Role, func(name, _ string, value float64, label ...string) {
		got[strings.Join(append([]string{name}, label...), " ")] = value
	})
	want := map[string]float64{"role role leader": 0, "role role standby": 1, "quorum": 1, "standby_ready": 1, "alone": 0, "desk_differs": 1}
	if !maps.Equal(got, want) {
		t.Error(got)
	}
}

func TestAStandbysRefusalIsAConflict(t *testing.T) {
	if status := statusOf(fmt.Errorf("%w; a leads", daemon.ErrStandby)); status != http.StatusConflict {
		t.Error(status)
	}
}

func TestWithNoClusterNoAnswerNamesANode(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	if answer := f.do(desk.Trader, "POST /api/fallback", `{"reason":"a test","on":false}`); answer != `{"changes":[],"warnings":[]}`+"\n" {
		t.Error(answer)
	}
	if _, answer := f.ask(f.tokens[desk.Trader], "POST /api/kill", `{}`); answer != `{"error":"every action needs a reason"}`+"\n" {
		t.Error(answer)
	}
}

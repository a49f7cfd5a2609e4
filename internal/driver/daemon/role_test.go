package daemon

import (
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

func TestEveryRoleHasAnAnswerToEveryAction(t *testing.T) {
	for action, row := range actions {
		for r, answer := range row {
			if answer == nil {
				t.Errorf("role %d has no answer to %s", r, action)
			}
		}
		d := &Daemon{stint: newStint(solo)}
		if err := d.act(&request{control: journal.Control{Action: action}}); err == nil || !strings.Contains(err.Error(), "no [cluster]") {
			t.Errorf("%s on a desk with no cluster: %v", action, err)
		}
	}
}

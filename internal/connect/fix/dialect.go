package fix

import (
	"maps"
	"slices"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
)

// dialect writes messages as a port is set up to take them.
type dialect struct{ fixsetup.Dialect }

func (d dialect) drops(t quickfix.Tag) bool { return slices.Contains(d.Drop, int(t)) }

func (d dialect) optional(m *session.Message, t quickfix.Tag, value string) {
	if !d.drops(t) {
		m.Text(t, value)
	}
}

func (d dialect) add(m *session.Message) {
	if len(d.Add) == 0 {
		return
	}
	for _, t := range slices.Sorted(maps.Keys(d.Add)) {
		m.Text(quickfix.Tag(t), d.Add[t])
	}
}

func (d dialect) credentials(c Credentials) Credentials {
	if c.Password == "" || d.drops(tag.Username) {
		c.Username = ""
	}
	if d.drops(tag.Password) {
		c.Password = ""
	}
	return c
}

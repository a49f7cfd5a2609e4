package session

import (
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

func TestAPasswordIsNeverLogged(t *testing.T) {
	var log strings.Builder
	s := Session{log: zerolog.New(&log)}
	logon := []byte("8=FIX.4.2\x0135=A\x01554=sesame\x0198=0\x01")
	s.OnEventf("Session not found for incoming message: %s", logon)
	s.OnEventf("Msg Parse Error: %q", logon)
	if strings.Contains(log.String(), "sesame") || strings.Count(log.String(), "554=***") != 2 {
		t.Errorf("got %s", &log)
	}
}

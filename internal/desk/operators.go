package desk

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
)

// Role says what an operator may do. Each may do all that the ones before it may.
type Role uint8

// The roles.
const (
	Viewer Role = iota + 1
	Trader
	RiskOfficer
)

var roles = word.List[Role]{"", "viewer", "trader", "risk"}

func (r Role) String() string { return roles.Name(r) }

// MarshalText implements [encoding.TextMarshaler].
func (r Role) MarshalText() ([]byte, error) { return roles.Text(r) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Role) UnmarshalText(text []byte) error { return roles.Parse(r, text) }

// Operator is a named person.
type Operator struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
	// hash is of a long random token, so it needs no salt and no stretching.
	hash string
}

// Operators are those who may use the control API.
type Operators []Operator

func hashToken(token string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(token))) }

// Find returns a token's holder.
func (all Operators) Find(token string) (found Operator, ok bool) {
	hash := []byte(hashToken(token))
	for _, o := range all {
		if subtle.ConstantTimeCompare(hash, []byte(o.hash)) == 1 {
			found, ok = o, true
		}
	}
	return found, ok
}

func (o Operator) String() string { return o.Name + " (" + o.Role.String() + ")" }

// Roster names each operator and role, for the record.
func (all Operators) Roster() (names []string) {
	for _, o := range all {
		names = append(names, o.String())
	}
	return names
}

// Changes says who has gone and who has come. A new role or token is both.
func (all Operators) Changes(next Operators) (changes []string) {
	for _, o := range all {
		if !slices.Contains(next, o) {
			changes = append(changes, "operator removed: "+o.String())
		}
	}
	for _, o := range next {
		if !slices.Contains(all, o) {
			changes = append(changes, "operator added: "+o.String())
		}
	}
	return changes
}

const operatorsHeader = "name,role,token_sha256"

var (
	operatorName = regexp.MustCompile(`^\w[\w.@-]{0,63}$`)
	operatorRow  = regexp.MustCompile(`^(\w[\w.@-]{0,63}),(viewer|trader|risk),([0-9a-f]{64})$`)
)

// ReadOperators reads the file that [AddOperator] writes.
func ReadOperators(path string) (all Operators, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n") {
		switch cells := operatorRow.FindStringSubmatch(strings.TrimSpace(line)); {
		case strings.TrimSpace(line) == "" || strings.TrimSpace(line) == operatorsHeader:
		case cells == nil:
			return nil, fmt.Errorf("%s:%d: a row is a name, a role (viewer, trader or risk) and a token's hash; `quotekeeper operator add` writes one", path, i+1)
		default:
			all = append(all, Operator{cells[1], Role(slices.Index(roles, cells[2])), cells[3]})
		}
	}
	return all, nil
}

// AddOperator returns a new operator's token, of which only the hash is kept.
func AddOperator(path, name string, role Role) (token string, err error) {
	all, err := ReadOperators(path)
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return "", err
	case !operatorName.MatchString(name):
		return "", fmt.Errorf("name %q must be up to 64 letters, digits, dots, dashes or @", name)
	case slices.ContainsFunc(all, func(o Operator) bool { return o.Name == name }):
		return "", fmt.Errorf("%s: %s is an operator already; remove that row to replace the token", path, name)
	}
	token = rand.Text() + rand.Text()
	text := operatorsHeader + "\n"
	for _, o := range append(all, Operator{name, role, hashToken(token)}) {
		text += fmt.Sprintf("%s,%s,%s\n", o.Name, o.Role, o.hash)
	}
	return token, os.WriteFile(path, []byte(text), 0o640)
}

// ReadToken refuses a file that anyone but its owner can read.
func ReadToken(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o077 != 0 {
		return "", fmt.Errorf("%s can be read by others; run chmod 600 on it", path)
	}
	text, err := os.ReadFile(path)
	return strings.TrimSpace(string(text)), err
}

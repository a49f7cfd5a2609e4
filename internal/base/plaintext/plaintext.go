// Package plaintext keeps text from users and venues from acting as anything
// but text in a terminal or a spreadsheet.
package plaintext

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line spells out control characters and marks that reorder text.
func Line(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, func(c rune) bool { return !unicode.IsPrint(c) }) {
		return text
	}
	quoted := strconv.Quote(text)
	return quoted[1 : len(quoted)-1]
}

// Cell is Line, with an apostrophe before anything that could start a formula.
func Cell(text string) string {
	text = Line(text)
	if start := strings.TrimLeft(text, " "); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		return "'" + text
	}
	return text
}

// JSON escapes, in encoded JSON, what the encoder leaves that a terminal could act on.
func JSON(encoded []byte) []byte {
	var safe []byte
	for _, c := range string(encoded) {
		if unicode.IsPrint(c) || c > 0xffff {
			safe = utf8.AppendRune(safe, c)
		} else {
			safe = fmt.Appendf(safe, `\u%04x`, c)
		}
	}
	return safe
}

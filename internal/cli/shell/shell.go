// Package shell writes text so that a POSIX shell reads it back as one word, for
// whatever a command prints to be pasted.
package shell

import (
	"regexp"
	"strings"
)

var plain = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Word quotes text unless no shell would make anything else of it.
func Word(text string) string {
	if plain.MatchString(text) {
		return text
	}
	return Quote(text)
}

// Quote always quotes: in double quotes if nothing is special inside them, and
// otherwise in single ones.
func Quote(text string) string {
	if !strings.ContainsAny(text, "\"$`\\!") {
		return `"` + text + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Package ident checks callers' ids and makes Centavo's own.
package ident

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxLength is the longest id, in characters.
const MaxLength = 128

const digestLength = 26 // 130 bits

var encoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// Check says why text cannot be an id. Table keys rely on it: they join ids
// with "/", and use control characters as bounds.
func Check(id string) error {
	switch {
	case id == "":
		return errors.New("must not be empty")
	case len(id) > utf8.UTFMax*MaxLength || utf8.RuneCountInString(id) > MaxLength:
		return fmt.Errorf("must be at most %d characters", MaxLength)
	case !utf8.ValidString(id):
		return errors.New("must be valid UTF-8")
	case strings.Contains(id, "/"):
		return errors.New(`must not contain "/"`)
	case strings.ContainsFunc(id, unicode.IsControl):
		return errors.New("must not contain control characters")
	}
	return nil
}

// New returns a random id such as "pay_k3…".
func New(prefix string) string {
	return prefix + "_" + strings.ToLower(rand.Text())
}

// Derive returns the same id for the same parts, so that work done twice names
// what it makes alike. Where one prefix has several sources, the first part must be a
// constant that names the source, or a caller's text could make two of them meet.
func Derive(prefix string, parts ...string) string {
	return prefix + "_" + Digest(parts...)
}

// Digest is a short collision-resistant hash of the parts.
func Digest(parts ...string) string {
	var text []byte
	for _, part := range parts {
		text = fmt.Appendf(text, "%d:%s", len(part), part)
	}
	sum := sha256.Sum256(text)
	return encoding.EncodeToString(sum[:])[:digestLength]
}

// Generated reports whether id has the shape that New and Derive give for prefix.
func Generated(prefix, id string) bool {
	rest, ok := strings.CutPrefix(id, prefix+"_")
	return ok && len(rest) == digestLength && strings.Trim(rest, "abcdefghijklmnopqrstuvwxyz234567") == ""
}

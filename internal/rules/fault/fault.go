// Package fault describes the errors that a caller is meant to see. Each has a
// stable code and a message that is safe to show. Any other error is internal.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Kind says whose move it is. It is stored with rejections.
type Kind string

// The kinds of fault.
const (
	Unreadable   Kind = "unreadable"   // the request cannot be parsed
	Invalid      Kind = "invalid"      // a value is wrong, or a rule refuses it
	TooLarge     Kind = "too_large"    // the request is past a stated limit
	Unauthorized Kind = "unauthorized" // no usable key
	Forbidden    Kind = "forbidden"    // the key lacks the scope
	NotFound     Kind = "not_found"
	Conflict     Kind = "conflict"    // the current state forbids it
	Unavailable  Kind = "unavailable" // nothing is wrong with the request; send it again
)

// Error is a refusal with its cause.
type Error struct {
	Kind    Kind
	Code    string
	Message string
	Fields  []Field
}

// Field names one bad value.
type Field struct {
	Name    string
	Message string
}

func (e *Error) Error() string { return e.Code + ": " + e.Message }

// New returns a fault with a formatted message.
func New(kind Kind, code, format string, args ...any) *Error {
	return &Error{Kind: kind, Code: code, Message: fmt.Sprintf(format, args...)}
}

// On blames one field of the request for the fault. A field that names something
// missing makes the request invalid; the route itself was found.
func (e *Error) On(field string) *Error {
	if e.Kind == NotFound {
		e.Kind = Invalid
	}
	e.Fields = append(e.Fields, Field{Name: field, Message: e.Message})
	return e
}

// Missing reports that no such entity exists, under the code "<entity>_not_found".
func Missing(entity, id string) *Error {
	return New(NotFound, entity+"_not_found", "there is no %s %q", strings.ReplaceAll(entity, "_", " "), id)
}

// IDConflict reports that an id was first used for something else.
func IDConflict(id string) *Error {
	return New(Conflict, "id_conflict", "the id %q was already used with other content; the first stands", id)
}

// As returns the fault in err's chain, or nil.
func As(err error) *Error {
	f, _ := errors.AsType[*Error](err)
	return f
}

// Fields gathers bad values, so that one answer can name them all.
type Fields []Field

// Add records a bad value.
func (f *Fields) Add(name, format string, args ...any) {
	*f = append(*f, Field{Name: name, Message: fmt.Sprintf(format, args...)})
}

// Check records err, if there is one, against a field.
func (f *Fields) Check(name string, err error) {
	if err != nil {
		f.Add(name, "%s", err)
	}
}

// Err returns an invalid_request fault naming every bad value, or nil.
func (f Fields) Err() error {
	if len(f) == 0 {
		return nil
	}
	parts := make([]string, len(f))
	for i, field := range f {
		parts[i] = field.Name + ": " + field.Message
	}
	return &Error{Kind: Invalid, Code: "invalid_request", Message: strings.Join(parts, "; "), Fields: f}
}

// Bad returns an invalid_request fault for one field.
func Bad(name, format string, args ...any) error {
	var f Fields
	f.Add(name, format, args...)
	return f.Err()
}

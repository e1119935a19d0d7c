package rest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/encoding/unicode"

	"centavo/internal/rules/calendar"
	"centavo/internal/rules/fault"
)

const (
	// MaxBodyBytes is the largest request body.
	MaxBodyBytes = 1 << 20
	// maxFieldErrors bounds an answer that names bad fields.
	maxFieldErrors = 50
)

// lenient leaves repeated names and bad text for the field that holds them to
// report, so that one bad item does not spoil a batch.
var lenient = []jsontext.Options{jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)}

// readBody returns a body that is valid JSON, in UTF-8. An empty one is {}.
func readBody(request *http.Request) (jsontext.Value, error) {
	tooLarge := fault.New(fault.TooLarge, "body_too_large", "the body must be at most %d bytes", MaxBodyBytes)
	if request.ContentLength > MaxBodyBytes {
		return nil, tooLarge
	}
	body, err := io.ReadAll(io.LimitReader(request.Body, MaxBodyBytes+1))
	if len(body) > MaxBodyBytes {
		return nil, tooLarge
	}
	if err == nil && (bytes.HasPrefix(body, []byte{0xFF, 0xFE}) || bytes.HasPrefix(body, []byte{0xFE, 0xFF})) {
		body, err = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(body)
	}
	if err != nil {
		return nil, fault.New(fault.Unreadable, "invalid_json", "the body could not be read")
	}
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF"))); len(body) == 0 {
		return jsontext.Value("{}"), nil
	}
	return body, checkSyntax(body)
}

func checkSyntax(body []byte) error {
	if jsontext.Value(body).IsValid(lenient...) {
		return nil
	}
	decoder := jsontext.NewDecoder(bytes.NewBuffer(body), lenient...)
	_, err := decoder.ReadValue()
	offset, cause := decoder.InputOffset(), "more follows the first value"
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		offset, cause = syntax.ByteOffset, syntax.Err.Error()
	}
	if bytes.IndexByte(body[:min(2, len(body))], 0) >= 0 {
		cause = "it looks like UTF-16 with no byte-order mark; send UTF-8"
	}
	return fault.New(fault.Unreadable, "invalid_json", "the body is not JSON, at byte %d: %s", offset, cause)
}

// scalar is a type that reads itself from one JSON value.
type scalar interface {
	decode(value jsontext.Value, zone calendar.Zone) error
}

// Shorthand is an object that may also be given as a string, which stands for its first field.
type Shorthand interface{ Shorthand() }

// Decode reads valid JSON into a struct, and names every bad field. It obeys the
// tags from which the OpenAPI document is made: json (a field is required unless
// omitempty), enum, minLength, maxLength, minimum, maximum, minItems and maxItems.
// A null counts as absent.
func Decode[T any](value jsontext.Value, zone calendar.Zone) (T, error) {
	var result T
	d := decoder{zone: zone}
	d.value(reflect.ValueOf(&result).Elem(), value, "", rules{})
	return result, d.bad[:min(len(d.bad), maxFieldErrors)].Err()
}

type decoder struct {
	zone calendar.Zone
	bad  fault.Fields
}

func (d *decoder) value(into reflect.Value, value jsontext.Value, path string, limits rules) {
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	var err error
	if self, ok := reflect.TypeAssert[scalar](into.Addr()); ok {
		err = self.decode(value, d.zone)
	} else {
		switch into.Kind() {
		case reflect.Struct:
			err = d.object(into, value, path)
		case reflect.Slice:
			err = d.array(into, value, path, limits)
		default:
			err = decodePlain(into, value, limits)
		}
	}
	if path == "" {
		path = "body"
	}
	d.bad.Check(path, err)
}

func (d *decoder) object(into reflect.Value, value jsontext.Value, path string) error {
	fields := fieldsOf(into.Type())
	if _, short := reflect.TypeAssert[Shorthand](into); short && value.Kind() == '"' {
		return decodePlain(into.FieldByIndex(fields[0].index), value, fields[0].rules)
	}
	if value.Kind() != '{' {
		return errors.New("must be an object")
	}
	if path != "" {
		path += "."
	}
	seen, given := make([]bool, len(fields)), make([]bool, len(fields))
	err := members(value, func(name string, member jsontext.Value) bool {
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == name })
		switch {
		case i < 0:
			d.bad.Add(path+clip(name), "is not a field of this request")
		case seen[i]:
			d.bad.Add(path+name, "is given twice")
		default:
			if seen[i], given[i] = true, member.Kind() != 'n'; given[i] {
				d.value(into.FieldByIndex(fields[i].index), member, path+name, fields[i].rules)
			}
		}
		return len(d.bad) < maxFieldErrors
	})
	for i, f := range fields {
		if f.required && !given[i] {
			d.bad.Add(path+f.name, "is required")
		}
	}
	return err
}

func (d *decoder) array(into reflect.Value, value jsontext.Value, path string, limits rules) error {
	if value.Kind() != '[' {
		return errors.New("must be a list")
	}
	var items []jsontext.Value
	err := members(value, func(_ string, item jsontext.Value) bool {
		items = append(items, item)
		return len(items) <= limits.most
	})
	if err != nil {
		return err
	}
	if len(items) < limits.least || len(items) > limits.most {
		return fmt.Errorf("must have from %d to %d items", limits.least, limits.most)
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i := 0; i < len(items) && len(d.bad) < maxFieldErrors; i++ {
		d.value(into.Index(i), items[i], path+"["+strconv.Itoa(i)+"]", rules{enum: limits.enum, most: unbounded})
	}
	return nil
}

var decoders = sync.Pool{New: func() any { return new(jsontext.Decoder) }}

// members visits those of an object or an array, until visit returns false.
func members(container jsontext.Value, visit func(name string, value jsontext.Value) bool) error {
	reader, _ := decoders.Get().(*jsontext.Decoder)
	defer decoders.Put(reader)
	reader.Reset(bytes.NewBuffer(container), lenient...)
	_, err := reader.ReadToken()
	for more := true; err == nil && more && reader.PeekKind() != '}' && reader.PeekKind() != ']'; {
		var name string
		if container.Kind() == '{' {
			var token jsontext.Token
			if token, err = reader.ReadToken(); err != nil {
				break
			}
			name = token.String()
		}
		var value jsontext.Value
		if value, err = reader.ReadValue(); err == nil {
			end := int(reader.InputOffset())
			more = visit(name, container[end-len(value):end])
		}
	}
	return err
}

func decodePlain(into reflect.Value, value jsontext.Value, limits rules) error {
	switch into.Kind() {
	case reflect.Bool:
		if value.Kind() != 't' && value.Kind() != 'f' {
			return errors.New("must be true or false")
		}
		into.SetBool(value.Kind() == 't')
	case reflect.String:
		text, err := unquote(value)
		if err != nil {
			return err
		}
		if limits.enum != nil && !slices.Contains(limits.enum, text) {
			return fmt.Errorf("must be one of %s", strings.Join(limits.enum, ", "))
		}
		if length := utf8.RuneCountInString(text); length < limits.least || length > limits.most {
			return fmt.Errorf("must have from %d to %d characters", limits.least, limits.most)
		}
		into.SetString(text)
	default:
		n, err := strconv.Atoi(string(value))
		if err != nil || n < limits.least || n > limits.most {
			return fmt.Errorf("must be a whole number from %d to %d", limits.least, limits.most)
		}
		into.SetInt(int64(n))
	}
	return nil
}

func unquote(value jsontext.Value) (string, error) {
	if value.Kind() != '"' {
		return "", errors.New("must be a string")
	}
	text, err := jsontext.AppendUnquote(nil, value)
	if err != nil {
		return "", errors.New("must be valid UTF-8")
	}
	return string(text), nil
}

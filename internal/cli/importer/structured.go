package importer

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// wrapped matches a list inside an object, as the API's batches and pages have it.
var wrapped = regexp.MustCompile(`^\{\s*"(items|data|clicks|events|payments|customers|invoices|rates)"\s*:\s*\[`)

// read visits every row of a file, in whichever format its first character shows.
func (l layout) read(file io.Reader, encoding string, visit func(row) error) error {
	text, err := decode(file, encoding)
	if err != nil {
		return err
	}
	head, err := text.Peek(peekBytes)
	start := bytes.TrimSpace(head)
	firstLine, _, _ := bytes.Cut(start, []byte("\n"))
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case len(start) == 0:
		return errors.New("it is empty")
	case start[0] == '<' && l.name == "rates":
		return l.readECB(text, visit)
	case start[0] == '[':
		return l.readValues(text, 1, visit)
	case wrapped.Match(start):
		return l.readValues(text, 3, visit)
	case start[0] == '{' && bytes.HasSuffix(bytes.TrimSpace(firstLine), []byte("}")):
		return l.readLines(text, visit)
	case start[0] == '{':
		return l.readValues(text, 0, visit)
	}
	return l.readDelimited(text, visit)
}

func (l layout) readLines(text io.Reader, visit func(row) error) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxLineBytes)
	for n := 1; lines.Scan(); n++ {
		if line := bytes.TrimSpace(lines.Bytes()); len(line) > 0 {
			if err := visit(l.objectRow(n, line)); err != nil {
				return err
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return errors.New("a line is longer than 4 MiB")
	}
	return lines.Err()
}

// lineCounter tells the line of an offset in what has passed through it. Offsets must only rise.
type lineCounter struct {
	io.Reader
	read   int64
	breaks []int64
	passed int
}

func (c *lineCounter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	for i, b := range p[:n] {
		if b == '\n' {
			c.breaks = append(c.breaks, c.read+int64(i))
		}
	}
	c.read += int64(n)
	return n, err
}

func (c *lineCounter) lineAt(offset int64) int {
	for len(c.breaks) > 0 && c.breaks[0] < offset {
		c.breaks, c.passed = c.breaks[1:], c.passed+1
	}
	return c.passed + 1
}

// readValues reads the objects that follow some opening tokens.
func (l layout) readValues(text io.Reader, opening int, visit func(row) error) (err error) {
	bounded := &limited{Reader: text}
	counter := &lineCounter{Reader: bounded}
	decoder := jsontext.NewDecoder(counter, jsontext.AllowDuplicateNames(true))
	for i := 0; i < opening && err == nil; i++ {
		_, err = decoder.ReadToken()
	}
	for ; err == nil && decoder.PeekKind() != ']'; bounded.reset() {
		var value jsontext.Value
		if value, err = decoder.ReadValue(); err == nil {
			err = visit(l.objectRow(counter.lineAt(decoder.InputOffset()-int64(len(value))), value))
		}
	}
	for err == nil { // nothing but the wrapper's end may follow
		if _, err = decoder.ReadToken(); err == nil && decoder.StackDepth() == 0 && decoder.PeekKind() != 0 {
			return fmt.Errorf("line %d: more follows the list", counter.lineAt(decoder.InputOffset()))
		}
	}
	if broken, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fmt.Errorf("line %d: it is not JSON: %w", counter.lineAt(broken.ByteOffset), broken.Err)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (l layout) objectRow(line int, object jsontext.Value) row {
	r := l.newRow(line)
	var members map[string]jsontext.Value
	if broken, ok := errors.AsType[*jsontext.SyntacticError](json.Unmarshal(object, &members)); ok {
		r.spoil("it is not JSON (%v): %.200s", broken.Err, object)
	} else if members == nil {
		r.spoil("it is not a JSON object: %.200s", object)
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		switch value, place := members[name], l.place(name); {
		case place == ignored || value.Kind() == 'n':
		case place < 0:
			r.spoil("%s have no field %q; leave it out with --ignore %s, or use --map FIELD=%[3]s", l.name, name, argument(name))
		case r.values[place] != "":
			r.spoil("%s is given twice", l.fields[place].name)
		case value.Kind() == '"':
			text, _ := jsontext.AppendUnquote(nil, value) // it was just checked
			r.values[place], r.quoted = strings.TrimSpace(string(text)), r.quoted|1<<place
		case value.Kind() != '0' && l.fields[place].shape != structured && l.fields[place].shape != flag:
			r.spoil("%s: %.200s is not text or a number", l.fields[place].name, value)
		default:
			r.values[place], r.exact = string(value), r.exact|1<<place
		}
	}
	return r
}

package importer

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"centavo/internal/cli/export/cell"
)

// maxTitleLines is how far down the header may be.
const maxTitleLines = 20

// lateJSON matches JSON that follows a comment or the start of a Markdown block.
var lateJSON = regexp.MustCompile("^\\s*((?://|/\\*|#|```).*)\\s+[{\\[]\\s*[{\"]")

func newCSV(text io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(text)
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return reader
}

// findHeader picks the line and the delimiter under which most columns are recognised.
func (l layout) findHeader(head string) (skip int, delimiter rune) {
	best := 0
	for i, line := range strings.SplitN(head, "\n", maxTitleLines+1)[:min(maxTitleLines, strings.Count(head, "\n")+1)] {
		for _, candidate := range ",;\t|" {
			columns, _ := newCSV(strings.NewReader(line), candidate).Read() // a title need not be CSV
			if score := 1000*l.recognised(columns) + len(columns); score > best && (best < 1000 || score/1000 > best/1000 || i == skip) {
				best, skip, delimiter = score, i, candidate
			}
		}
	}
	return skip, cmp.Or(delimiter, ',')
}

func (l layout) readDelimited(text *bufio.Reader, visit func(row) error) error {
	head, _ := text.Peek(peekBytes) // an error comes again when it is reached
	skip, delimiter := l.findHeader(string(head))
	if found := lateJSON.FindSubmatch(head); found != nil {
		return fmt.Errorf("line 1: %.40q is not JSON; remove what stands before and after the JSON", found[1])
	}
	for range skip {
		if _, err := text.ReadString('\n'); err != nil {
			return err
		}
	}
	bounded := &limited{Reader: text}
	reader := newCSV(bounded, delimiter)
	header, err := reader.Read()
	if err != nil {
		return err
	}
	rows, err := l.rowsOf(header)
	if err != nil {
		return fmt.Errorf("line %d: %w", skip+1, err)
	}
	for {
		bounded.reset()
		cells, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			// A stray quote may have swallowed any number of rows, so none can be trusted.
			return fmt.Errorf("line %d: a quote is out of place; a value that holds one must be in quotes, with its own doubled", skip+broken.StartLine)
		} else if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if isFiller(cells, header) {
			continue
		}
		line, _ := reader.FieldPos(0)
		for _, r := range rows(skip+line, cells) {
			if err := visit(r); err != nil {
				return err
			}
		}
	}
}

// isFiller reports whether a line holds no row: it is empty, closes a Markdown
// block, or repeats the header, as where files were joined.
func isFiller(cells, header []string) bool {
	return !slices.ContainsFunc(cells, func(text string) bool { return strings.Trim(text, " \t\n\u00A0`") != "" }) ||
		slices.EqualFunc(cells, header, func(a, b string) bool { return simplify(a) == simplify(b) })
}

const tooManyValues = "it has more values than the header has columns, from %q on; is a comma not in quotes?"

// rowsOf returns what turns a line under this header into rows.
func (l layout) rowsOf(header []string) (func(line int, cells []string) []row, error) {
	if quotes, date := l.ecbColumns(header); len(quotes) > 0 {
		return func(line int, cells []string) []row { return l.ecbRows(line, header, quotes, date, cells) }, nil
	}
	places, err := l.places(header)
	return func(line int, cells []string) []row {
		r := l.newRow(line)
		if len(cells) == 1 && l.recognised(header) > 1 {
			r.spoil("it has one value, %q, and the header has %d columns", cells[0], len(header))
		}
		for i, text := range cells {
			switch text = strings.TrimSpace(text); {
			case i < len(places) && places[i] >= 0:
				r.values[places[i]] = cell.Restore(text)
			case text != "" && i >= len(places):
				r.spoil(tooManyValues, text)
			case text != "" && places[i] != ignored && i > 0: // an unnamed first column numbers the rows
				r.spoil("column %d has a value and no name", i+1)
			}
		}
		return []row{r}
	}, err
}

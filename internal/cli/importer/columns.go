package importer

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"centavo/internal/cli/shell"
)

// ignored is the place of a column that is left out.
const ignored = -2

// The columns that the file of bad rows adds. They are left out, so that the file
// can be mended and imported.
const (
	lineColumn  = "import_line"
	causeColumn = "import_cause"
)

// layout says which field each of a file's columns fills.
type layout struct {
	kind
	mapped    map[string]int // by simplified column name
	constants map[int]string
	named     []string // the columns that --map names
	// leftOut gathers the currencies of an ECB file that are not current.
	leftOut map[string]bool
}

func newLayout(k kind, o Options) (layout, error) {
	l := layout{kind: k, mapped: map[string]int{simplify(lineColumn): ignored, simplify(causeColumn): ignored}, constants: map[int]string{}}
	l.leftOut = map[string]bool{}
	for _, column := range o.Ignore {
		l.mapped[simplify(column)] = ignored
	}
	for _, name := range slices.Sorted(maps.Keys(o.Map)) {
		place, column := k.find(name), o.Map[name]
		if place < 0 { // it was written the other way round
			place, column = k.find(column), name
		}
		if place < 0 {
			return l, fmt.Errorf("--map %s=%s names no field; those of %s are %s", name, o.Map[name], k.name, strings.Join(k.names(), ", "))
		}
		l.mapped[simplify(column)], l.named = place, append(l.named, column)
	}
	for name, value := range o.Set {
		if k.find(name) < 0 {
			return l, fmt.Errorf("--set %s names no field; those of %s are %s", name, k.name, strings.Join(k.names(), ", "))
		}
		l.constants[k.find(name)] = value
	}
	return l, nil
}

// place returns the field that a column fills, ignored, or -1.
func (l layout) place(column string) int {
	if place, found := l.mapped[simplify(column)]; found {
		return place
	}
	return l.find(column)
}

// recognised counts the columns that fill a field.
func (l layout) recognised(columns []string) (n int) {
	for _, column := range columns {
		if l.place(column) >= 0 {
			n++
		}
	}
	return n
}

// places returns the field of each column of a header. A column with no name has -1.
func (l layout) places(header []string) ([]int, error) {
	has := func(name string) bool {
		return slices.ContainsFunc(header, func(column string) bool { return simplify(column) == simplify(name) })
	}
	for _, column := range l.named {
		if !has(column) && !has(lineColumn) { // a file of bad rows has the fields' own names
			return nil, fmt.Errorf("--map names the column %q, and the header has only %q", column, header)
		}
	}
	places := make([]int, len(header))
	var unknown, missing []string
	for i, column := range header {
		places[i] = l.place(column)
		_, constant := l.constants[places[i]]
		switch {
		case places[i] == -1 && strings.TrimSpace(column) != "":
			unknown = append(unknown, column)
		case places[i] >= 0 && slices.Contains(places[:i], places[i]) && twin(header, column):
			return nil, fmt.Errorf("%s is given twice, by columns whose names have the same letters and digits; rename or delete %q in the file", l.fields[places[i]].name, column)
		case places[i] >= 0 && (constant || slices.Contains(places[:i], places[i])):
			return nil, fmt.Errorf("%s is given twice; leave one out with --ignore %s", l.fields[places[i]].name, argument(column))
		}
	}
	for i, f := range l.fields {
		if _, constant := l.constants[i]; f.required && !constant && !slices.Contains(places, i) {
			missing = append(missing, f.name)
		}
	}
	switch {
	case len(missing) > 0:
		return nil, fmt.Errorf("there is no column for %s; name one with --map %s=COLUMN, or give a value with --set %[2]s=VALUE", strings.Join(missing, ", "), missing[0])
	case len(unknown) > 0:
		return nil, fmt.Errorf("%s have no field %s; leave it out with --ignore %s, or use --map FIELD=%[3]s (the fields are %s)",
			l.name, quoted(unknown), argument(unknown[0]), strings.Join(l.names(), ", "))
	}
	return places, nil
}

// row is one record of the file, with a value for each field.
type row struct {
	line   int
	values []string
	// exact marks the values that JSON gave as numbers, whose spelling is not in doubt.
	exact  uint
	quoted uint     // marks those that JSON gave as strings
	given  []string // the values as the file has them, once they are normalised
	bad    string   // why it cannot be sent
}

func (l layout) newRow(line int) row {
	r := row{line: line, values: make([]string, len(l.fields))}
	for place, value := range l.constants {
		r.values[place] = value
	}
	return r
}

func (r *row) spoil(format string, args ...any) {
	if r.bad == "" {
		r.bad = fmt.Sprintf(format, args...)
	}
}

// argument writes a column's name for --ignore and --map. Names are matched by their
// letters and digits, so what a flag's parser would act on is left out.
func argument(column string) string {
	return shell.Quote(strings.TrimLeft(strings.NewReplacer(",", " ", `\`, " ").Replace(column), "- "))
}

// twin reports whether a flag would take another column of the header for this one.
func twin(header []string, column string) bool {
	alike := slices.DeleteFunc(slices.Clone(header), func(other string) bool {
		return simplify(other) != simplify(column) || strings.TrimSpace(other) == ""
	})
	return len(alike) > 1
}

func quoted(columns []string) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = strconv.Quote(column)
	}
	return strings.Join(names, ", ")
}

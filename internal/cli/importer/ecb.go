package importer

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"centavo/internal/adapters/feeds"
	"centavo/internal/rules/money"
)

// maxECBBytes is several times the bank's whole history. Its XML is the one format that is held in memory.
const maxECBBytes = 32 << 20

var (
	currencyCode      = regexp.MustCompile(`^[A-Z]{3}$`)
	currencyAttribute = regexp.MustCompile(`currency\s*=\s*["']([^"']*)`)
)

// current reports whether a currency is in use, and notes one that is not.
func (l layout) current(code string) bool {
	_, err := money.ParseCurrent(code)
	if err != nil {
		l.leftOut[code] = true
	}
	return err == nil
}

// readECB reads the European Central Bank's XML. It may be all on one line, so a row's line is its position.
func (l layout) readECB(text io.Reader, visit func(row) error) error {
	document, err := io.ReadAll(io.LimitReader(text, maxECBBytes))
	if err != nil {
		return err
	}
	for _, match := range currencyAttribute.FindAllSubmatch(document, -1) {
		l.current(string(match[1]))
	}
	rates, err := feeds.ParseECB(bytes.NewReader(document))
	if err == nil && len(rates) == 0 {
		return errors.New("it is XML, and holds no rates in the European Central Bank's format")
	}
	for i := 0; i < len(rates) && err == nil; i++ {
		rate := rates[i]
		err = visit(row{line: i + 1, exact: ^uint(0), values: []string{string(rate.Base), string(rate.Quote), rate.Value.String(), string(rate.Date)}})
	}
	return err
}

// ecbColumns finds the columns of the bank's table, which has a date and then one
// for each currency. There are no quotes if the header is of another kind.
func (l layout) ecbColumns(header []string) (quotes map[string]int, date int) {
	if l.name != "rates" {
		return nil, 0
	}
	quotes, date = map[string]int{}, -1
	for i, column := range header {
		code := strings.ToUpper(strings.TrimSpace(column))
		switch _, repeated := quotes[code]; {
		case code == "" || l.place(column) == ignored:
		case l.place(column) == l.find("date") && date < 0:
			date = i
		case currencyCode.MatchString(code) && !repeated:
			quotes[code] = i
		case l.place(column) >= 0 || repeated:
			return nil, 0
		default:
			l.leftOut[strings.TrimSpace(column)] = true
		}
	}
	if date < 0 {
		return nil, 0
	}
	return quotes, date
}

// ecbRows gives a line's rates in the order of their codes, so that moving a column does not change the file's hash.
func (l layout) ecbRows(line int, header []string, quotes map[string]int, date int, cells []string) (rows []row) {
	at := func(i int) string {
		return strings.TrimSpace(strings.Join(cells[min(i, len(cells)):min(i+1, len(cells))], ""))
	}
	for i := range cells {
		if at(i) != "" && (i >= len(header) || i > 0 && strings.TrimSpace(header[i]) == "") {
			r := l.newRow(line)
			r.spoil(tooManyValues, at(i))
			return []row{r}
		}
	}
	for _, code := range slices.Sorted(maps.Keys(quotes)) {
		if rate := at(quotes[code]); rate != "" && rate != "N/A" && l.current(code) {
			rows = append(rows, row{line: line, values: []string{"EUR", code, rate, at(date)}})
		}
	}
	return rows
}

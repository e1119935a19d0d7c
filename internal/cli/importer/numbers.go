package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"centavo/internal/rules/money"
)

// convention is one of two ways in which a file may spell something, learnt from
// the values that can only be read one way.
type convention struct {
	// seen holds, for each way, an example with its line.
	seen    [2]string
	doubt   string // an example of a value that can be read both ways
	decided bool
	way     int
}

func (c *convention) witness(way int, r row, text string) {
	switch example := fmt.Sprintf("%q on line %d", text, r.line); {
	case way < 0 && c.doubt == "":
		c.doubt = example
	case way >= 0 && c.seen[way] == "":
		c.seen[way] = example
	}
}

// settle picks the way, or says with the given advice why it cannot.
func (c *convention) settle(advice string) error {
	switch {
	case c.decided:
	case c.doubt != "" && c.seen[0] != "" && c.seen[1] != "":
		return fmt.Errorf("%s can be read two ways, and the file has both (%s, %s); %s", c.doubt, c.seen[0], c.seen[1], advice)
	case c.doubt != "" && c.seen[0] == "" && c.seen[1] == "":
		return fmt.Errorf("%s can be read two ways; %s", c.doubt, advice)
	case c.seen[1] != "":
		c.way = 1
	}
	return nil
}

const (
	point = iota
	comma
	either = -1
	whole  = -2 // it has no mark at all
)

var (
	// Either mark followed by exactly three digits may be grouping them.
	doubtful  = regexp.MustCompile(`^[1-9][0-9]{0,2}[.,][0-9]{3}$`)
	spellings = [2]*regexp.Regexp{
		point: regexp.MustCompile(`^([0-9]*|[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3})(\.[0-9]+)?([eE][+-]?[0-9]+)?$`),
		comma: regexp.MustCompile(`^([0-9]*|[1-9][0-9]{0,2}(\.[0-9]{3})+)(,[0-9]+)?([eE][+-]?[0-9]+)?$`),
	}
	spaced = regexp.MustCompile(`^[1-9][0-9]{0,2}([\pZ'’][0-9]{3})+([.,][0-9]+)?$`)
	// symbols gives the currencies that a symbol can stand for.
	symbols = map[string]string{
		"£": "GBP EGP FKP GIP SHP SSP SYP", "€": "EUR", "¥": "JPY CNY", "￥": "JPY CNY", "₹": "INR", "₩": "KRW", "R$": "BRL", "US$": "USD",
		"$": "USD ARS AUD BBD BMD BND BRL BSD BZD CAD CLP COP CUP CVE DOP FJD GYD HKD JMD KYD LRD MOP MXN NAD NIO NZD SBD SGD SRD TOP TTD TWD UYU WST XCD",
	}
)

// bare strips a number of the currency before or after it, and of the spaces or
// apostrophes that group its thousands.
func bare(text, currency string) (string, error) {
	digits := strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsLetter(r) || unicode.Is(unicode.Sc, r) })
	before, after, _ := strings.Cut(text, digits)
	unit, currency := strings.ToUpper(strings.TrimSpace(before+after)), strings.ToUpper(currency)
	switch owners, known := symbols[unit]; {
	case unit == "" || unit == currency || known && strings.Contains(owners, currency):
	case known:
		return "", fmt.Errorf("has the symbol %s, and the currency is %s", unit, currency)
	default:
		return "", errNotNumber
	}
	if digits = strings.TrimPrefix(digits, "+"); spaced.MatchString(digits) {
		digits = strings.Join(strings.FieldsFunc(digits, func(r rune) bool { return unicode.IsSpace(r) || r == '\'' || r == '’' }), "")
	}
	return digits, nil
}

var errNotNumber = errors.New("is not a number")

// markOf returns the decimal mark that a bare number must be using.
func markOf(text string) int {
	switch asPoint, asComma := spellings[point].MatchString(text), spellings[comma].MatchString(text); {
	case doubtful.MatchString(text):
		return either
	case asPoint == asComma:
		return whole
	case asPoint:
		return point
	}
	return comma
}

// readNumber returns a number as the API takes it. mark settles a doubtful one.
func readNumber(text, currency string, mark int) (string, error) {
	digits, err := bare(text, currency)
	if own := markOf(digits); own >= 0 {
		mark = own
	}
	switch {
	case err != nil:
		return "", err
	case strings.ContainsAny(digits[:min(1, len(digits))], "-(") || strings.HasPrefix(digits, "−"):
		return "", errors.New("must be above zero")
	case digits == "" || !spellings[mark].MatchString(digits):
		return "", errNotNumber
	}
	digits = strings.ReplaceAll(strings.ReplaceAll(digits, ",."[mark:mark+1], ""), ",", ".")
	return money.Respell("0" + digits) // even a number that the API refuses is part of the file's hash
}

var (
	floatedID = regexp.MustCompile(`^([0-9]+)[.,]0+$`)
	mangledID = regexp.MustCompile(`^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$|^[0-9]{1,3}([, \x{A0}\x{202F}'][0-9]{3})+([.,]0+)?$|^#[A-Z/0]+[!?]$|^#N/A$`)
	// noValue is what databases and data frames write in an empty cell.
	noValue = []string{"NULL", "null", "NaN", "nan", "None", "NA", "<NA>", `\N`}
)

// readID undoes what a spreadsheet does to an id that it took for a number, or
// refuses the id if that cannot be done for certain. An id that JSON gave as a
// string was not taken for a number, so it is not refused.
func readID(text string, quoted bool) (string, error) {
	switch {
	case quoted:
	case mangledID.MatchString(text) || doubtful.MatchString(text):
		return "", errors.New("looks like an id that a spreadsheet has rewritten; format the column as text or, if the id is right, import JSON")
	case slices.Contains(noValue, text):
		return "", errors.New("stands for no value; give an id, or leave the cell empty")
	}
	if match := floatedID.FindStringSubmatch(text); match != nil && !doubtful.MatchString(text) {
		return match[1], nil
	}
	return text, nil
}

func readFlag(text string) (string, error) {
	switch strings.ToLower(text) {
	case "true", "t", "1", "1.0", "on", "yes", "y", "verdadero", "sí", "si", "wahr", "vrai":
		return "true", nil
	case "false", "f", "0", "0.0", "off", "no", "n", "falso", "falsch", "faux":
		return "false", nil
	}
	return "", errors.New("must be true or false")
}

// Package cell keeps text from being run as a formula when a spreadsheet opens a CSV file.
package cell

import "strings"

// Mark starts a file so that Excel reads it as UTF-8.
const Mark = "\uFEFF"

func risky(text string) bool {
	trimmed := strings.TrimLeft(text, `'" `)
	return trimmed != "" && strings.ContainsRune("=+-@\t\r\n", rune(trimmed[0]))
}

// eachPart changes what may become a cell: where the decimal mark is a comma, a
// spreadsheet splits lines at semicolons.
func eachPart(text string, change func(string) string) string {
	if !strings.Contains(text, ";") {
		return change(text)
	}
	parts := strings.Split(text, ";")
	for i, part := range parts {
		parts[i] = change(part)
	}
	return strings.Join(parts, ";")
}

// Protect puts an apostrophe before text that a spreadsheet would take for a formula.
func Protect(text string) string {
	return eachPart(text, func(part string) string {
		if risky(part) {
			return "'" + part
		}
		return part
	})
}

// Restore undoes Protect.
func Restore(text string) string {
	return eachPart(text, func(part string) string {
		if rest, found := strings.CutPrefix(part, "'"); found && risky(rest) {
			return rest
		}
		return part
	})
}

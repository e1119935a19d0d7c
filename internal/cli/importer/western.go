package importer

import (
	"bufio"
	"bytes"
	"io"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const western = "windows-1252"

var (
	// foreign matches what other code pages look like when they are read as Windows-1252:
	// accents in runs or with no plain letter beside them, signs inside a word, UTF-8
	// in part of a line, and characters that Western text has no use for.
	foreign = regexp.MustCompile(`[^\x00-\x7F\x{A0}«»“”]{3}|(^|[^A-Za-z])[À-ÿ]{2}($|[^A-Za-z])|[ÂÃ][\x{A0}-¿]|\pL[–—•…™“”‘¡-©«-³µ-¹»-¿]\pL|[\x{80}-\x{9F}\x{FFFD}‚ƒ„†‡ˆ‰Š‹Ž˜š›žŸ¤¦¨¬¯¸]`)
	// accented matches a word that is not all ASCII.
	accented = regexp.MustCompile(`\pL{0,20}[^\x00-\x7F]\pL{0,20}`)
)

// readsAsWestern reports whether all of a file that is not UTF-8 is ordinary text in
// Windows-1252, which is what Excel saves in western Europe and the Americas. It
// returns a word by which a person can confirm that.
func readsAsWestern(file io.Reader) (example string, ok bool) {
	lines, decoder := bufio.NewScanner(file), charmap.Windows1252.NewDecoder()
	lines.Buffer(nil, maxLineBytes)
	for lines.Scan() {
		raw := lines.Bytes()
		if !bytes.ContainsFunc(raw, func(r rune) bool { return r >= utf8.RuneSelf }) {
			continue
		}
		text, err := decoder.Bytes(raw)
		if err != nil || utf8.Valid(raw) || foreign.Match(text) {
			return "", false
		}
		if example == "" {
			example = string(accented.Find(text))
		}
	}
	return example, lines.Err() == nil
}

package importer

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	peekBytes = 64 << 10
	// maxLineBytes is more than any request takes. It keeps a file that is not text from filling memory.
	maxLineBytes = 4 << 20
)

var declaration = regexp.MustCompile(`^<\?xml[^>]*\sencoding=["']([\w.-]+)`)

// errUnmarked is the error of a file that is not UTF-8 and does not say what it is.
var errUnmarked = errors.New("the file is not UTF-8; name its encoding, as in --encoding windows-1252, windows-1251 or macintosh")

// decode returns a file's text as UTF-8 with plain line ends. What the file marks,
// or its zero bytes show, goes before the named encoding.
func decode(file io.Reader, name string) (*bufio.Reader, error) {
	raw := bufio.NewReaderSize(file, peekBytes)
	head, _ := raw.Peek(4) // a shorter file is read as it is
	opening, _ := raw.Peek(200)
	if declared := declaration.FindSubmatch(opening); declared != nil && name == "" {
		name = string(declared[1])
	}
	from, check := encoding.Nop, &lines{}
	switch starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }; {
	case starts("PK\x03\x04"), starts("\xD0\xCF\x11\xE0"):
		return nil, errors.New("it is a workbook or an archive; save it as CSV")
	case starts("\x1F\x8B"):
		return nil, errors.New("it is compressed; unpack it first")
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		from = utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM)
	case starts("\xFF\xFE"), len(head) == 4 && head[1] == 0 && head[3] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xFE\xFF"), len(head) == 4 && head[0] == 0 && head[2] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case starts("\xEF\xBB\xBF"):
		_, _ = raw.Discard(3) // it was just seen
	case name != "":
		var err error
		if from, err = htmlindex.Get(name); err != nil {
			return nil, fmt.Errorf("the encoding %q is not known; try --encoding windows-1252, macintosh or shift_jis", name)
		}
		check.named = name
	}
	return bufio.NewReaderSize(transform.NewReader(raw, transform.Chain(from.NewDecoder(), check)), peekBytes), nil
}

// lines turns every line end into "\n", drops DOS's end-of-file mark, and fails on
// what is not UTF-8.
type lines struct {
	transform.NopResetter
	named   string // the encoding that was asked for, whose decoder marks what it cannot read
	line    int
	afterCR bool
}

func (l *lines) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		r, size := utf8.DecodeRune(src[read:])
		switch {
		case !atEOF && !utf8.FullRune(src[read:]):
			return written, read, transform.ErrShortSrc
		case r == utf8.RuneError && l.named != "":
			return written, read, fmt.Errorf("line %d is not in %s; name the file's encoding with --encoding", l.line+1, l.named)
		case r == utf8.RuneError && size == 1:
			return written, read, fmt.Errorf("line %d holds the byte 0x%X, so %w", l.line+1, src[read], errUnmarked)
		case written+size > len(dst):
			return written, read, transform.ErrShortDst
		case r == '\x1A', r == '\n' && l.afterCR:
		case r == '\r', r == '\n':
			dst[written], written, l.line = '\n', written+1, l.line+1
		default:
			written += copy(dst[written:], src[read:read+size])
		}
		l.afterCR, read = r == '\r', read+size
	}
	return written, read, nil
}

// limited fails once more than maxLineBytes are read between two calls of reset.
type limited struct {
	io.Reader
	used int
}

func (l *limited) Read(p []byte) (int, error) {
	if l.used > maxLineBytes {
		return 0, errors.New("a row is longer than 4 MiB; is a quote left open?")
	}
	n, err := l.Reader.Read(p)
	l.used += n
	return n, err
}

func (l *limited) reset() { l.used = 0 }

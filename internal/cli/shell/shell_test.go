package shell_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"centavo/internal/cli/shell"
)

func TestAShellReadsBackWhatWasQuoted(t *testing.T) {
	if _, err := os.Stat("/bin/sh"); err != nil {
		t.Skip("this needs a POSIX shell")
	}
	for _, text := range []string{
		"", "plain", "two words", "it's", `say "no"`, "$HOME", "`date`", "$(date)", `back\slash`, "wow!", "a;b&c|d>e<f", "(x)[y]{z}",
		"*", "~", "#", "line\nbreak", "Año", `'"'`, "http://[::1]:8080", "/execute-api/$default",
	} {
		out, err := exec.CommandContext(t.Context(), "/bin/sh", "-c", "printf '<%s>' "+shell.Word(text)+" "+shell.Quote(text)).Output()
		if want := strings.Repeat("<"+text+">", 2); err != nil || string(out) != want {
			t.Errorf("%q came back as %q (%v)", text, out, err)
		}
	}
}

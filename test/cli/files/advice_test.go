package files_test

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

func TestAdviceAboutAColumnWorksWhenItIsPasted(t *testing.T) {
	d := newDesk(t, "2024-01-01")
	if _, err := os.Stat("/bin/sh"); err != nil {
		t.Skip("this needs a POSIX shell")
	}
	for _, column := range []string{"Price in $", "it's", "-5%", "- note", `a\,b`, "net, gross", "`date`"} {
		file := "user_id,amount,currency,\"" + column + "\"\nu,1,GBP,x\n"
		advice := regexp.MustCompile(`(--ignore.*), or use`).FindStringSubmatch(d.load("payments", file, "--dry-run").exits(2).out)
		if advice == nil {
			t.Fatalf("there is no advice about %q", column)
		}
		words, err := exec.CommandContext(t.Context(), "/bin/sh", "-c", `printf '%s\n' `+advice[1]).Output()
		if err != nil {
			t.Fatal(advice[1], err)
		}
		d.load("payments", file, append(strings.Split(strings.TrimSuffix(string(words), "\n"), "\n"), "--dry-run")...).exits(0)
	}
	d.load("payments", "user_id,amount,currency,Amount\nu,1,GBP,2\n", "--dry-run").exits(2, `rename or delete "Amount"`)
}

package release_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"centavo/infra/options"
	"centavo/test/story"
)

// flagsOf returns a command, each of its flags, and the same for the commands under it.
func flagsOf(t *testing.T, program story.Program, words ...string) (lines []string) {
	out, err := program.Command(t.Context(), append([]string{"complete", "--"}, words...)...).Output()
	check(t, err)
	for word := range strings.FieldsSeq(string(out)) {
		line := append(slices.Clone(words), word)
		if lines = append(lines, strings.Join(line, " ")); len(words) == 0 && !strings.HasPrefix(word, "-") || slices.Equal(words, []string{"dead-letters"}) {
			lines = append(lines, flagsOf(t, program, line...)...)
		}
	}
	return lines
}

// keeps fails for each line of a released list that is not offered now.
func keeps(t *testing.T, list string, offered []string) {
	for _, path := range ofEveryRelease(t, list) {
		for _, line := range linesOf(t, path) {
			if !slices.Contains(offered, line) {
				t.Errorf("a release offered %q, so it must stay", line)
			}
		}
	}
	slices.Sort(offered)
	story.Golden(t, filepath.Join("testdata", list), strings.Join(slices.Compact(offered), "\n")+"\n")
}

func TestCommandsAndFlagsStay(t *testing.T) {
	keeps(t, "flags.txt", flagsOf(t, story.Built(t)))
}

func TestCDKOptionsStay(t *testing.T) {
	var asked []string
	_, err := options.Read(func(name string) string {
		asked = append(asked, name)
		return ""
	})
	check(t, err)
	keeps(t, "cdk-options.txt", asked)
}

func TestEveryCommandsHelpHasAnExample(t *testing.T) {
	program := story.Built(t)
	for _, line := range flagsOf(t, program) {
		if words := strings.Fields(line); len(words) == 1 && !strings.HasPrefix(line, "-") {
			out, err := program.Command(t.Context(), line, "--help").Output()
			if _, example, _ := strings.Cut(string(out), "Example"); err != nil || !strings.Contains(example, "centavo "+line) {
				t.Errorf("the help of %s has no example: %v\n%s", line, err, out)
			}
		}
	}
}

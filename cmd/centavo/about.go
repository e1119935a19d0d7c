package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/alecthomas/kong"

	"centavo/internal/engine/store"
)

// version is set by the Makefile.
var version string

type versionCommand struct{}

func (*versionCommand) Help() string { return "Example:\n\n    centavo version" }

func (*versionCommand) Run(c console) error {
	built := "dev"
	if info, ok := debug.ReadBuildInfo(); ok {
		built = info.Main.Version
	}
	_, err := fmt.Fprintf(c.out, "centavo %s (data format %d, %s, %s/%s)\n", cmp.Or(version, built), store.Format, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}

// Each script hands the words before the cursor to `centavo complete`.
var completionScripts = map[string]string{
	"bash": `_centavo() { COMPREPLY=($(compgen -W "$(centavo complete -- "${COMP_WORDS[@]:1:COMP_CWORD-1}")" -- "${COMP_WORDS[COMP_CWORD]}")); }
complete -o default -F _centavo centavo`,
	"zsh": `_centavo() { compadd -- ${(f)"$(centavo complete -- ${words[2,CURRENT-1]})"} || _files; }
compdef _centavo centavo`,
	"fish": `complete -c centavo -a '(centavo complete -- (commandline -opc)[2..-1])'`,
	"powershell": `Register-ArgumentCompleter -Native -CommandName centavo -ScriptBlock {
    param($word, $line)
    $before = @($line.CommandElements | Select-Object -Skip 1 | ForEach-Object { "$_" } | Where-Object { $_ -ne $word })
    centavo complete '--' @before | Where-Object { $_.StartsWith($word) }
}`,
}

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish,powershell" help:"bash, zsh, fish or powershell."`
}

func (*completionCommand) Help() string { return "Example:\n\n    source <(centavo completion bash)" }

func (s *completionCommand) Run(c console) error {
	_, err := fmt.Fprintln(c.out, completionScripts[s.Shell])
	return err
}

type completeCommand struct {
	Words []string `arg:"" optional:""`
}

// Run prints what may follow the words.
func (s *completeCommand) Run(app *kong.Kong, c console) error {
	node, last := app.Model.Node, ""
	for _, last = range s.Words {
		for _, child := range node.Children {
			if child.Name == last {
				node = child
			}
		}
	}
	_, err := fmt.Fprintln(c.out, strings.Join(choices(node, last), "\n"))
	return err
}

func choices(node *kong.Node, last string) (words []string) {
	for _, flag := range node.Flags {
		if "--"+flag.Name == last && !flag.IsBool() {
			return flag.EnumSlice()
		}
		words = append(words, "--"+flag.Name)
	}
	for _, child := range node.Children {
		if !child.Hidden {
			words = append(words, child.Name)
		}
	}
	if len(node.Positional) > 0 && node.Positional[0].Enum != "" {
		words = append(words, node.Positional[0].EnumSlice()...)
	}
	return words
}

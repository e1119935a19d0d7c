// This program is `make mutants`. It plants one bug at a time, without touching the
// checkout, and reports the first seed on which the simulation's model catches it. It
// fails if one is missed, or no longer applies or compiles.
package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

func main() {
	seeds := flag.Int("seeds", 30, "how many seeds each mutant is given")
	only := flag.String("only", "", "plant only the mutants whose name holds this text")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *seeds, *only)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "mutants:", err)
		os.Exit(1)
	}
}

// lab builds and runs the simulation in a scratch folder.
type lab struct {
	dir   string
	seeds int
}

func run(ctx context.Context, seeds int, only string) error {
	dir, err := os.MkdirTemp("", "centavo-mutants")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	l := lab{dir: dir, seeds: seeds}

	var planted, failed, last int
	for _, m := range mutants {
		if !strings.Contains(m.name, only) || ctx.Err() != nil {
			continue
		}
		planted++
		switch seed, complaint, err := l.try(ctx, m); {
		case err != nil:
			failed++
			fmt.Printf("BROKEN   %s: %v\n", m.name, err)
		case seed == 0:
			failed++
			fmt.Printf("MISSED   %s\n", m.name)
		default:
			last = max(last, seed)
			fmt.Printf("seed %-3d %s\n         %s\n", seed, m.name, complaint)
		}
	}
	fmt.Printf("Caught %d of %d.\n", planted-failed, planted)
	if failed > 0 || planted == 0 {
		return errors.New("every mutant must be caught")
	}
	// A simulation that fails anyway would catch them all.
	if err := l.build(ctx, nil); err != nil {
		return err
	}
	if seed, complaint, err := (lab{dir: dir, seeds: last}).search(ctx); seed > 0 || err != nil {
		return cmp.Or(err, fmt.Errorf("seed %d fails with no mutant: %s", seed, complaint))
	}
	return nil
}

// apply returns the mutant's file, and its content with the bug.
func (m mutant) apply(root string) (path string, content []byte, err error) {
	if path, err = filepath.Abs(filepath.Join(root, "internal", m.file)); err == nil {
		content, err = os.ReadFile(path)
	}
	if n := bytes.Count(content, []byte(m.right)); err == nil && n != 1 {
		err = fmt.Errorf("%s holds %q %d times, and not once", m.file, m.right, n)
	}
	return path, bytes.Replace(content, []byte(m.right), []byte(m.wrong), 1), err
}

func (l lab) try(ctx context.Context, m mutant) (seed int, complaint string, err error) {
	path, content, err := m.apply(".")
	mutated := filepath.Join(l.dir, "mutant.go")
	if err == nil {
		err = os.WriteFile(mutated, content, 0o600)
	}
	if err == nil {
		err = l.build(ctx, map[string]string{path: mutated})
	}
	if err != nil {
		return 0, "", err
	}
	return l.search(ctx)
}

func (l lab) program() string { return filepath.Join(l.dir, "simulation.test") }

func (l lab) build(ctx context.Context, replace map[string]string) error {
	overlay := filepath.Join(l.dir, "overlay.json")
	text, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err = cmp.Or(err, os.WriteFile(overlay, text, 0o600)); err != nil {
		return err
	}
	out, err := exec.CommandContext(ctx, "go", "test", "-c", "-trimpath", "-vet=off", "-ldflags", "-s -w", "-overlay", overlay, "-o", l.program(), "./test/simulation").CombinedOutput()
	if err != nil {
		return fmt.Errorf("it does not compile: %w\n%s", err, out)
	}
	return nil
}

// complaints finds what the simulation says when it fails. Any other failure, such as a crash, is no catch.
var complaints = regexp.MustCompile(`after \d+ commands: .*`)

// search returns the first seed that fails, or zero.
func (l lab) search(ctx context.Context) (seed int, complaint string, err error) {
	for seed = 1; seed <= l.seeds; seed++ {
		out, err := exec.CommandContext(ctx, l.program(), "-test.run", "^TestSimulation$", "-test.timeout", "5m", "-alone", "-seed", strconv.Itoa(seed)).CombinedOutput()
		if found := complaints.Find(out); found != nil {
			return seed, string(found[:min(len(found), 150)]), nil
		}
		if err != nil {
			return 0, "", fmt.Errorf("seed %d: %w\n%s", seed, err, out[:min(len(out), 1000)])
		}
	}
	return 0, "", nil
}

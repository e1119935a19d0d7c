package story

import (
	"bufio"
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Program is the path of a centavo program.
type Program string

// Built returns the one that `make build` leaves. Unless make has just built it, it
// may be stale, and the test is skipped.
func Built(t testing.TB) Program {
	if os.Getenv("CENTAVO_TEST_PROGRAM") == "" {
		NeedTools(t)
	}
	path := filepath.Join(Root(t), "bin", "centavo")
	if _, err := os.Stat(path); err != nil { // this also tells the test cache to notice a new build
		t.Fatal(err)
	}
	return Program(path)
}

// Command prepares a run, with none of the caller's CENTAVO variables.
func (p Program) Command(ctx context.Context, args ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, string(p), args...)
	command.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "CENTAVO_") })
	return command
}

// Server is a running `centavo serve`.
type Server struct {
	*World
	// Greeting is what it printed as it started.
	Greeting string
	process  *exec.Cmd
}

// Serve starts the program on a free loopback port, and kills it when the test ends.
func (p Program) Serve(t testing.TB, args ...string) *Server {
	t.Helper()
	s := &Server{process: p.Command(context.Background(), append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)}
	s.process.Stderr = t.Output()
	out, err := s.process.StdoutPipe()
	if err != nil || s.process.Start() != nil {
		t.Fatal("cannot start", p, err)
	}
	t.Cleanup(s.Kill)
	for lines := bufio.NewScanner(out); !strings.Contains(s.Greeting, "event_id") && lines.Scan(); {
		s.Greeting += lines.Text() + "\n"
	}
	found := regexp.MustCompile(`CENTAVO_URL=(\S+)(?:\s+export CENTAVO_API_KEY=(\S+))?`).FindStringSubmatch(s.Greeting)
	if found == nil {
		t.Fatalf("it printed no URL: %s", s.Greeting)
	}
	s.World = Remote(t, found[1], cmp.Or(found[2], AdminKey))
	return s
}

// Kill ends the server with no warning.
func (s *Server) Kill() {
	_ = s.process.Process.Kill() // fails only if it has already ended
	_ = s.process.Wait()
}

// Run runs a command against a world, and returns what it printed and its exit status.
func (p Program) Run(w *World, args ...string) (string, int) {
	command := p.Command(w.T.Context(), args...)
	command.Env = append(command.Env, "CENTAVO_URL="+w.Client.URL, "CENTAVO_API_KEY="+w.Client.Key)
	out, _ := command.CombinedOutput()
	return string(out), command.ProcessState.ExitCode()
}

// This program is `make localstack`: it starts a stand-in for AWS and deploys the
// CDK app to it, in test mode.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"centavo/internal/cli/shell"
	"centavo/localstack/emulator"
)

const stackName = "CentavoLocal"

type settings struct {
	Action    string `arg:"" enum:"localstack,ministack,close-month" help:"The stand-in to deploy to, or close-month to fire the monthly schedule."`
	TestClock string `env:"CENTAVO_TEST_CLOCK" help:"Where the test clock starts. Default: now."`
	Port      int    `env:"CENTAVO_EMULATOR_PORT" default:"4566" help:"The stand-in's port on 127.0.0.1."`
	APIPort   int    `env:"CENTAVO_EMULATOR_API_PORT" default:"4567" help:"The port on 127.0.0.1 at which Centavo's API and console are served."`
}

func main() {
	var s settings
	parsed := kong.Parse(&s)
	parsed.FatalIfErrorf(s.run())
}

func (s settings) run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	root, err := os.Getwd()
	if err != nil {
		return err
	}
	standIn := emulator.At(root, s.Port, os.Stderr)
	if s.Action == "close-month" {
		return closeMonth(ctx, standIn)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", fmt.Sprint("127.0.0.1:", s.APIPort))
	if err != nil {
		return fmt.Errorf("%w; choose another port with CENTAVO_EMULATOR_API_PORT", err)
	}
	defer listener.Close()

	options := map[string]string{"testClock": cmp.Or(s.TestClock, time.Now().UTC().Format(time.RFC3339))}
	if s.Action == "localstack" {
		options["frontDoor"] = "rest" // LocalStack's free plan has no HTTP API
		err = compose(ctx, "up", "--detach", "--wait")
		defer func() { _ = compose(context.WithoutCancel(ctx), "down") }() // it prints its own errors
	} else {
		err = standIn.StartMiniStack(ctx)
		defer standIn.Stop()
	}
	if err != nil {
		return err
	}
	stack, err := standIn.Deploy(ctx, stackName, options)
	if err != nil {
		return err
	}
	return s.serve(ctx, listener, stack)
}

func (s settings) serve(ctx context.Context, listener net.Listener, stack emulator.Stack) error {
	front, base, err := stack.Front()
	if err != nil {
		return err
	}
	url := "http://" + listener.Addr().String() + base
	fmt.Printf("\nCentavo is deployed on %s, in test mode. Press Ctrl-C to stop it.\n", s.Action)
	fmt.Printf("The console is at %s/console, and takes the key that `printenv CENTAVO_API_KEY` prints.\n\n", url)
	fmt.Printf("  export CENTAVO_URL=%s\n  export CENTAVO_API_KEY=%s\n\n", shell.Quote(url), shell.Quote(stack.Key))

	server := &http.Server{Handler: front, ReadHeaderTimeout: 10 * time.Second}
	context.AfterFunc(ctx, func() { _ = server.Close() }) // Serve reports how it ended
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func compose(ctx context.Context, args ...string) error {
	command := exec.CommandContext(ctx, "docker", append([]string{"compose", "--file", "localstack/compose.yaml"}, args...)...)
	command.Stdout, command.Stderr = os.Stderr, os.Stderr
	return command.Run()
}

func closeMonth(ctx context.Context, standIn *emulator.Emulator) error {
	stack, err := standIn.Find(ctx, stackName)
	if err != nil {
		return fmt.Errorf("is `make localstack` running? %w", err)
	}
	answer, err := stack.FireMonthly(ctx)
	fmt.Printf("%s\n", answer)
	return err
}

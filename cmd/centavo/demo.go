package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"

	"centavo/internal/billing/notifications/email"
	"centavo/internal/cli/demo"
	"centavo/internal/host/deployment"
	"centavo/internal/host/local"
	"centavo/internal/web/access/apikey"
	"centavo/internal/web/client"
)

type demoCommand struct {
	Listen string `default:"127.0.0.1:8080" help:"The address to listen on."`
}

func (*demoCommand) Help() string { return "Example:\n\n    centavo demo --listen 127.0.0.1:9000" }

// unsent drops the demo's mail, which can still be read at /v1/emails.
type unsent struct{}

func (unsent) Send(context.Context, email.Message) error { return nil }

func (d *demoCommand) Run(ctx context.Context, c console) error {
	listener, err := listen(ctx, d.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	key, url := apikey.NewSecret(), "http://"+listener.Addr().String()
	engine, err := local.Start(ctx, local.Config{
		Mode: deployment.Mode{TestClock: demo.Start}, APIKey: key, Mail: unsent{}, Log: slog.New(slog.NewTextHandler(c.err, &slog.HandlerOptions{Level: slog.LevelError})),
	})
	if err != nil {
		return err
	}
	// The demo is its own webhook receiver.
	mux := http.NewServeMux()
	mux.Handle("/", engine)
	mux.HandleFunc("POST /demo-receiver", func(http.ResponseWriter, *http.Request) {})
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		if err := demo.Seed(ctx, client.New(url, key), url+"/demo-receiver"); err != nil {
			stop(err)
			return
		}
		fmt.Fprintf(c.out, "The demo is ready, and is gone when you stop it. Open %s/console and sign in with this key:\n\n  %s\n\n", url, key)
	}()
	err = serveUntil(ctx, listener, mux)
	if cause := context.Cause(ctx); !errors.Is(cause, context.Canceled) {
		err = errors.Join(err, cause)
	}
	return errors.Join(err, engine.Close())
}

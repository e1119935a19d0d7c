package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"text/tabwriter"
	"time"

	"centavo/internal/adapters/outbound"
	"centavo/internal/web/api"
	"centavo/internal/web/client"
)

// remote is the flags of a command that talks to a running Centavo.
type remote struct {
	URL    string `default:"http://127.0.0.1:8080" help:"The API, local or deployed."`
	APIKey string `name:"api-key" placeholder:"KEY" help:"A key for it. Prefer the variable to the flag."`
}

// AfterApply is called by kong once the flags are read.
func (r remote) AfterApply(c console) error { //nolint:unparam // kong asks for this signature
	if r.APIKey != "" && outbound.Cleartext(r.URL) {
		fmt.Fprintln(c.err, "centavo: warning: --url is plain HTTP to another machine, so the API key can be read on the way; use https")
	}
	return nil
}

func (r remote) client() (*client.Client, error) {
	if parsed, err := url.Parse(r.URL); err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return nil, fmt.Errorf("--url must start with http:// or https://, and %q does not", r.URL)
	}
	if r.APIKey == "" {
		return nil, errors.New("give an API key, in CENTAVO_API_KEY or with --api-key")
	}
	return client.New(r.URL, r.APIKey), nil
}

type verifyCommand struct {
	remote
	PageSize int `default:"100" help:"How many customers or campaigns each request checks. Lower it if they are very large."`
}

func (*verifyCommand) Help() string {
	return "Exits with 0 when the books agree, 1 when they do not, and 2 when they could not be checked.\n\nExample:\n\n    centavo verify --url http://127.0.0.1:8080"
}

func (v *verifyCommand) Run(ctx context.Context, c console) error {
	remote, err := v.client()
	if err != nil {
		return err
	}
	var customers, campaigns, moving, differences int
	for cursor, more := "", true; more; more = cursor != "" {
		page, err := client.Get[api.Verification](ctx, remote, fmt.Sprintf("/v1/verify?limit=%d&cursor=%s", v.PageSize, url.QueryEscape(cursor)))
		if err != nil {
			return err
		}
		for _, d := range page.Differences {
			fmt.Fprintf(c.out, "%s %q: %s is stored as %s, and should be %s\n", d.EntityType, d.EntityID, d.What, d.Stored, d.Recomputed)
		}
		customers, campaigns, moving, differences = customers+page.Customers, campaigns+page.Campaigns, moving+page.Moving, differences+len(page.Differences)
		cursor = page.NextCursor
	}
	fmt.Fprintf(c.out, "Checked %s and %s.\n", plural(customers, "customer"), plural(campaigns, "campaign"))
	if moving > 0 {
		fmt.Fprintf(c.out, "%d of them changed meanwhile: their balances were checked, but not the rows that changed.\n", moving)
	}
	if differences > 0 {
		return finding("the books do not agree: " + plural(differences, "difference"))
	}
	fmt.Fprintln(c.out, "The books agree.")
	return nil
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprint(n, " ", noun, "s")
}

type deadLettersCommand struct {
	List    listLetters    `cmd:"" help:"List the messages that could not be handled."`
	Redrive redriveLetters `cmd:"" help:"Put dead letters back on their queues."`
}

func (*deadLettersCommand) Help() string { return "Example:\n\n    centavo dead-letters list" }

type listLetters struct{ remote }

func (*listLetters) Help() string { return "Example:\n\n    centavo dead-letters list" }

func (l *listLetters) Run(ctx context.Context, c console) error {
	remote, err := l.client()
	if err != nil {
		return err
	}
	table, n := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0), 0
	for letter, err := range client.All[api.DeadLetter](ctx, remote, "/v1/dead-letters") {
		if err != nil {
			return err
		}
		if n++; n == 1 {
			fmt.Fprintln(table, "ID\tSINCE\tQUEUE\tSUBJECT\tCOMMANDS")
		}
		commands := fmt.Sprintf("%d: %s", letter.Count, strings.Join(letter.Commands, ", "))
		if letter.Unreadable != "" {
			commands = "unreadable"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", letter.ID, letter.CreatedAt.Format(time.RFC3339), letter.Queue, letter.Subject, commands)
	}
	if n == 0 {
		fmt.Fprintln(table, "There are no dead letters.")
	}
	return table.Flush()
}

type redriveLetters struct {
	remote
	IDs []string `arg:"" optional:"" name:"id" help:"Which ones. Default: all that can be read, the oldest first."`
}

func (*redriveLetters) Help() string {
	return "Mend the cause first. Redriving is always safe: what was applied is not applied again.\n\nExample:\n\n    centavo dead-letters redrive"
}

func (r *redriveLetters) Run(ctx context.Context, c console) error {
	remote, err := r.client()
	if err != nil {
		return err
	}
	ids := r.IDs
	if len(ids) == 0 {
		// They are listed first, or one that dies again would come round for ever.
		for letter, err := range client.All[api.DeadLetter](ctx, remote, "/v1/dead-letters") {
			if err != nil {
				return err
			}
			if letter.Unreadable == "" {
				ids = append(ids, letter.ID)
			}
		}
	}
	for _, id := range ids {
		if _, err := client.Call[api.DeadLetter](ctx, remote, client.Request{Method: http.MethodPost, Path: "/v1/dead-letters/" + client.Segment(id) + "/redrive"}); err != nil {
			return err
		}
	}
	fmt.Fprintf(c.out, "Redrove %s.\n", plural(len(ids), "dead letter"))
	return nil
}

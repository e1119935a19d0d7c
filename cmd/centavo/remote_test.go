package main

import (
	"context"
	"strings"
	"testing"
)

func TestAKeyOverPlainHTTPToAnotherMachineIsWarnedOfOnce(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel() // so that no request is made
	for url, warnings := range map[string]int{"http://billing.invalid": 1, "https://billing.invalid": 0, "http://127.0.0.1:8080": 0} {
		for _, command := range []string{"verify", "dead-letters list", "export invoices"} {
			var out strings.Builder
			run(ctx, append(strings.Fields(command), "--url", url, "--api-key", "the-key"), console{out: &out, err: &out})
			if strings.Count(out.String(), "plain HTTP") != warnings {
				t.Errorf("%s at %s printed %q", command, url, &out)
			}
		}
	}
}

package api_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"centavo/internal/cli/importer"
	"centavo/test/story"
)

// skipped is a midnight that Asunción's clocks jumped over, to 01:00.
const skipped = "2023-10-01T00:00:00"

func inAsuncion(t *testing.T) *story.World {
	t.Parallel()
	w := story.New(t, story.In("America/Asuncion"), story.At("2023-10-02"))
	w.Customer("u", "USD")
	w.Campaign("c", "standard", "5")
	return w
}

// importText imports a file as the program does, and returns each row's outcome.
func importText(w *story.World, kind, text string) (importID, outcomes string) {
	w.T.Helper()
	path := filepath.Join(w.T.TempDir(), "rows.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		w.T.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		w.T.Fatal(err)
	}
	defer file.Close()
	plan, err := importer.Prepare(file, importer.Options{Kind: kind})
	if err == nil {
		err = plan.Send(w.T.Context(), w.Client, func(outcome, _ string, _ int, _ []string) error {
			outcomes += outcome + " "
			return nil
		})
	}
	if err != nil {
		w.T.Fatal(err)
	}
	return plan.ImportID, strings.TrimSpace(outcomes)
}

func TestATimeThatDidNotExistMovesForward(t *testing.T) {
	w := inAsuncion(t)
	w.Charge("e", "u", "USD 1", skipped).Applied()
	w.Get("/v1/events/e").Has(`{"date": "2023-10-01T04:00:00Z", "late": false}`)
	w.Get("/v1/customers/u/invoices").Lists(`{"month": "2023-10"}`)
	w.Click("k", "c", "v", `"at": "2023-10-01 00:30"`).Applied()
	w.Get("/v1/clicks/k").Has(`{"at": "2023-10-01T04:30:00Z"}`)
	w.Post("/v1/subscriptions", `{"customer_id": "u", "amount": 1, "start_at": "`+skipped+`"}`).Is(http.StatusCreated, `{"start_at": "2023-10-01T04:00:00Z"}`)
	w.Post("/v1/rates", `{"base": "EUR", "quote": "USD", "rate": 1, "date": "`+skipped+`"}`).Is(http.StatusCreated, `{"date": "2023-10-01"}`)
	w.RefundBots(`"user_ids": ["v"], "since": "` + skipped + `"`).Has(`{"since": "2023-10-01"}`)
}

func TestATimeThatCameTwiceIsTheFirst(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.In("Europe/Madrid"), story.At("2023-10-30"))
	w.Charge("e", "u", "ARS 1", "2023-10-29T02:30:00").Applied()
	w.Get("/v1/events/e").Has(`{"date": "2023-10-29T00:30:00Z"}`)
}

func TestARenewalAtATimeThatDoesNotExistMovesForward(t *testing.T) {
	t.Parallel()
	w := story.Subscribed(t, "2023-02-12T02:30:00", "tok_ok", "", story.In("America/New_York"))
	w.Get("/v1/subscriptions/s").Has(`{"next_billing_at": "2023-03-12T07:30:00Z"}`) // 03:30
	w.MoveTo("2023-03-13")
	w.Get("/v1/subscriptions/s").Has(`{"billing_cycle": 2, "next_billing_at": "2023-04-12T06:30:00Z"}`) // 02:30 again
}

func TestAnImportedDayWithNoMidnightStaysThatDay(t *testing.T) {
	w := inAsuncion(t)
	importText(w, "events", "event_id,user_id,event_type,amount,currency,date\ne,u,VENTA,1,USD,1 Oct 2023\n")
	w.Get("/v1/events/e").Has(`{"date": "2023-10-01T04:00:00Z"}`)
	importText(w, "rates", "base,quote,rate,date\nEUR,USD,1.1,2023-10-01\n")
	w.Get("/v1/rates").Lists(`{"date": "2023-10-01"}`)
}

// The first release took the skipped midnight for 03:00 UTC, so a request that says
// 03:00 UTC leaves the very receipt that it did.
func TestASkippedTimeThatTheFirstReleaseAcceptedIsStillARepeat(t *testing.T) {
	w := inAsuncion(t)
	for path, body := range map[string]string{
		"/v1/events":        story.Event("e", "u", "USD 1", "WHEN"),
		"/v1/clicks":        story.Click("k", "c", "v", `"at": "WHEN"`),
		"/v1/subscriptions": `{"id": "s", "customer_id": "u", "amount": 1, "start_at": "WHEN"}`,
		"/v1/rates":         `{"base": "EUR", "quote": "USD", "rate": 1, "date": "WHEN"}`,
		"/v1/click-refunds": `{"user_ids": ["bot"], "since": "WHEN"}`,
	} {
		send := func(when string) story.Reply {
			return w.Wait(path, strings.Replace(body, "WHEN", when, 1), "Idempotency-Key", "once "+path)
		}
		first := send("2023-10-01T03:00:00Z")
		send(skipped).Is(first.Status, string(first.Body))
		send("2023-10-01T12:00:00").Fails(http.StatusConflict, "id_conflict")
	}
	if _, outcome := importText(w, "events", "event_id,user_id,event_type,amount,currency,date\ne,u,VENTA,1,USD,2023-10-01\n"); outcome != "applied" {
		t.Fatal(outcome)
	}
	w.Owes("u", "2.00", "0.00")
}

package engine_test

import (
	"fmt"
	"net/http"
	"testing"

	"centavo/internal/engine/queue"
	"centavo/test/story"
)

const (
	withdrawn = `{"status": "rejected", "code": "withdrawn"}`
	discards  = "/v1/audit?entity_type=dead_letter"
)

func TestADeadLetterThatCanBeReadIsDiscardedForGoodAndAudited(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("first", "u", "ARS 1", may16).Applied()
	letter := w.DeadLettered("u", func() { w.Charge("e", "u", "ARS 10", may16).Held() })
	w.MoveTo("2019-05-20")
	w.Do(http.MethodDelete, letter, "").Is(http.StatusOK)
	w.Do(http.MethodDelete, letter, "").Is(http.StatusNotFound)
	w.Post(letter+"/redrive", "").Is(http.StatusNotFound)
	w.Get(discards).Lists(`{"action": "deleted", "before": {"subject": "customer/u", "commands": "e"}, "created_at": "2019-05-20T00:00:00Z"}`)
	w.Get("/v1/events/e").Has(withdrawn)
	w.Charge("e", "u", "ARS 10", may16).Rejected("withdrawn")
	w.Pay("p", "u", "ARS 2").Rejected("payment_exceeds_debt") // it waits for nothing
	w.Owes("u", "1.00", "0.00")
	w.Balanced("u")
	w.Verified()
}

func TestDiscardingALetterThatCannotBeReadIsAudited(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	if err := w.Engine.Env.Queue.Send(t.Context(), queue.Ledger, []queue.Message{{Group: "g", Body: "garbage"}})[0]; err != nil {
		t.Fatal(err)
	}
	w.Settle()
	id := w.Get("/v1/dead-letters").Lists(`{}`).Text("data.0.id")
	w.Do(http.MethodDelete, "/v1/dead-letters/"+id, "").Is(http.StatusOK)
	w.Get(discards).Lists(fmt.Sprintf(`{"action": "deleted", "entity_id": %q}`, id))
	w.Verified()
}

func TestADiscardedRequestIsRefusedWhenItIsSentAgain(t *testing.T) {
	t.Parallel()
	w := story.Owing(t, "tok_ok")
	credit := func() story.Reply {
		return w.Post("/v1/invoices/i/credit-notes", `{"amount": 30}`, "Idempotency-Key", "note")
	}
	letter := w.DeadLettered("u", func() { credit().Is(http.StatusAccepted) })
	w.Do(http.MethodDelete, letter, "").Is(http.StatusOK)
	credit().Rejected("withdrawn")
	w.MoveTo("2019-06-01")
	w.Attempts("u", "100.00✓")
	w.Balanced("u")
	w.Verified()
}

func TestDiscardingATasksLetterDoesNotLoseTheTask(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Charge("e", "u", "ARS 1", may16).Applied()
	w.Do(http.MethodDelete, w.DeadLettered("u", func() { w.MoveTo("2019-06-01T00:30:00Z") }), "").Is(http.StatusOK)
	w.MoveTo("2019-06-01T01:00:00Z")
	w.Get("/v1/invoices").Lists(`{"status": "issued"}`)
	w.Balanced("u")
	w.Verified()
}

func TestDiscardingALetterLeavesWhatWasSentAgainAndBooked(t *testing.T) {
	t.Parallel()
	w := story.Owing(t, "tok_ok")
	payment := func(i int) string { return story.Payment(fmt.Sprint("p", i), "u", "USD 0.50") }
	w.DeadLettered("u", func() { w.Wait("/v1/payments/batch", story.Items(150, payment)).Is(http.StatusAccepted) })
	w.Post("/v1/payments", payment(70)).Is(http.StatusAccepted)
	w.MoveTo("2019-06-02")
	w.Attempts("u", "")
	for _, letter := range story.All[struct{ ID string }](w, "/v1/dead-letters") {
		story.Parallel(2, func(int) { w.Do(http.MethodDelete, "/v1/dead-letters/"+letter.ID, "") })
		w.Get(discards + "&entity_id=" + letter.ID).Lists(`{"action": "deleted"}`)
	}
	w.Settle()
	w.Get("/v1/payments/p70").Applied()
	w.Get("/v1/payments/p149").Has(withdrawn)
	w.Attempts("u", "99.50✓")
	w.Balanced("u")
	w.Verified()
}

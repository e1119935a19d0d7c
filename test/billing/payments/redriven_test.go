package payments_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

func TestARedrivenBatchIsJudgedInItsOwnOrder(t *testing.T) {
	t.Parallel()
	w := story.Owing(t, "tok_ok")
	w.Redrive(w.DeadLettered("u", func() {
		w.Post("/v1/payments/batch", story.Batch(story.Payment("first", "u", "USD 100"), story.Payment("second", "u", "USD 100"))).Is(http.StatusAccepted)
	}))
	w.Settle()
	w.Get("/v1/payments/second").Has(`{"status": "rejected", "code": "payment_exceeds_debt"}`)
	w.Owes("u", "0.00", "0.00")
	w.Verified()
}

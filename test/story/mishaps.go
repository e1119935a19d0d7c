package story

import (
	"context"
	"net/http"
	"slices"

	"centavo/internal/engine/table"
)

// DeadLettered refuses every change to a customer's books during steps, so that what
// those send ends in the dead letters. It returns the path of the newest letter.
func (w *World) DeadLettered(customer string, steps func()) string {
	w.T.Helper()
	w.Settle()
	w.OnTable(func(_ context.Context, call *table.Call, next func() error) error {
		if slices.ContainsFunc(call.Writes, func(write table.Write) bool { return write.Partition == "customer/"+customer }) {
			return table.ErrRefused
		}
		return next()
	})
	defer w.OnTable(nil)
	steps()
	w.Settle()
	letters := All[struct{ ID string }](w, "/v1/dead-letters")
	if len(letters) == 0 {
		w.T.Fatalf("nothing of %s was dead-lettered", customer)
	}
	return "/v1/dead-letters/" + letters[len(letters)-1].ID
}

// Redrive sends a dead letter again, and waits for all that follows.
func (w *World) Redrive(letter string) {
	w.T.Helper()
	w.Post(letter+"/redrive", "").Is(http.StatusOK)
	w.Settle()
}

// Held checks that a command was accepted, and waits.
func (r Reply) Held() Reply {
	r.w.T.Helper()
	return r.Is(http.StatusAccepted, `{"status": "held"}`)
}

package engine_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/aws/aws-lambda-go/events"

	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/test/story"
)

// Whatever is on a queue, the worker answers, and reading it twice gives the same.
func FuzzMessages(f *testing.F) {
	w := story.New(f)
	for _, record := range w.Capture(func() {
		w.Post("/v1/events", story.Event("e", "u", "ARS 1", may16))
		w.Post("/v1/payments", story.Payment("p", "u", "ARS 1"))
	}) {
		f.Add(record.Body)
	}
	f.Add(`{"Format": 2}`)
	f.Fuzz(func(t *testing.T, body string) {
		m, err := command.ReadMessage(body)
		if err != nil {
			if failed := w.For(t).Deliver(events.SQSMessage{MessageId: "m", Body: body}); len(failed) != 1 {
				t.Fatalf("%q cannot be read, and was not reported", body)
			}
			return
		}
		encoded := string(store.Encode(m))
		if again, err := command.ReadMessage(encoded); err != nil || string(store.Encode(again)) != encoded {
			t.Fatalf("%q changes when it is read again (%v)", body, err)
		}
	})
}

func FuzzBodies(f *testing.F) {
	w := story.New(f)
	f.Add(story.Batch(story.Event("e", "u", "ARS 1", may16), `{"metadata": {"a": [1e400, "\ud800"]}}`))
	f.Add("\xff\xfe{\x00}\x00")
	f.Fuzz(func(t *testing.T, body string) {
		if r := w.For(t).Post("/v1/events/batch", body); r.Status >= http.StatusInternalServerError || !strings.HasPrefix(string(r.Body), "{") {
			t.Fatalf("%q was answered with %d %s", body, r.Status, r.Body)
		}
	})
}

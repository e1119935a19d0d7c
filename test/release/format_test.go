package release_test

import (
	"archive/zip"
	"encoding/json"
	"net/http"
	"os"
	"testing"

	"centavo/internal/engine/queue"
	"centavo/internal/host/local"
	"centavo/test/story"
)

// The rows and messages in the data set are the bytes that DynamoDB and SQS would hold.
func TestDataOfFormat1OpensWholeAndItsWorkIsFinished(t *testing.T) {
	t.Parallel()
	zipped, err := zip.OpenReader("testdata/release-1/data.zip")
	check(t, err)
	defer zipped.Close()
	dir := t.TempDir()
	check(t, os.CopyFS(dir, zipped))
	text, err := os.ReadFile("testdata/release-1/answers.json")
	check(t, err)
	var said recorded
	check(t, json.Unmarshal(text, &said))

	var workers pause
	workers.begin(queue.Names()...)
	w := story.New(t, story.Offline, workers.option, func(c *local.Config) { c.Dir = dir })
	for path, answer := range said.Answers {
		w.Get(path).Has(string(answer))
	}
	w.As(said.Key).Get("/v1/customers/shop").Is(http.StatusOK)
	w.Verified()

	workers.lift()
	w.Rate("BRL ARS 11", "2019-06-02")
	w.Post("/v1/dead-letters/"+w.Get("/v1/dead-letters").Text("data.0.id")+"/redrive", "").Is(http.StatusOK)
	w.MoveTo("2019-06-03")
	for _, path := range []string{"events/held", "events/dead", "events/waiting", "payments/waiting", "clicks/waiting"} {
		w.Get("/v1/" + path).Has(`{"status": "applied"}`)
	}
	w.Get("/v1/click-refunds").Lists(`{"status": "done"}, {"status": "done"}`)
	w.Attempts("lost", "40.00✓")
	w.Attempts("queued", "40.00✓")
	w.Charge("sale", "shop", "USD 150.10", "2019-05-16").Has(`{"status": "applied", "amount": "6733.23"}`)
	w.Charge("sale", "shop", "USD 150.11", "2019-05-16").Fails(http.StatusConflict, "id_conflict")
	w.Owes("shop", "6115.23", "0.00") // 5,983.23 before, + 110 held + 5 dead + 20 queued - 3 paid

	w.MoveTo("2019-07-02")
	w.Get("/v1/subscriptions/trial").Has(`{"status": "active"}`)
	w.Get("/v1/customers/shop/invoices?status=draft").Lists("")
	w.Get("/v1/dead-letters").Lists("")
	w.Balanced("shop")
	w.Verified()
}

package contract_test

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"centavo/test/story"
)

func TestSchemathesisFindsNoServerErrorAndNoAnswerOutsideTheDocument(t *testing.T) {
	story.NeedTools(t)
	t.Parallel()
	// It makes up webhook URLs, which must lead nowhere.
	w := story.New(t, story.Offline)
	// It is fond of "0" as an id, so there is one of everything by that name.
	w.Customer("0", "USD")
	w.Card("0", "tok_limit_60")
	w.Campaign("0", "top", "5", `"customer_id": "0"`)
	w.Click("0", "0", "0").Applied()
	w.Invoice("0", "0", "USD 50").Is(http.StatusCreated)
	w.Charge("0", "0", "USD 5", "2019-05-16").Applied()
	w.Pay("0", "0", "USD 5").Applied()
	w.Post("/v1/subscriptions", `{"id": "0", "customer_id": "0", "amount": 100}`).Is(http.StatusCreated)
	server := httptest.NewServer(w.Engine)
	defer server.Close()

	run := exec.CommandContext(t.Context(), filepath.Join(story.Root(t), ".tools/python/bin/schemathesis"), "run", server.URL+"/openapi.json",
		"--header", "Authorization: Bearer "+story.AdminKey, "--seed", "1", "--max-examples", cmp.Or(os.Getenv("CENTAVO_EXAMPLES"), "8"), "--no-color",
		"--phases", "examples,fuzzing", "--suppress-health-check", "all", "--generation-database", "none", "--exclude-path", "/v1/test/clock",
		"--exclude-operation-id", "revoke-api-key", // it would revoke its own key, and meet only 401 from then on
		"--checks", "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance")
	run.Dir = t.TempDir()
	if out, err := run.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out[max(0, len(out)-5000):])
	}
	w.Settle()
	w.Verified()
	w.Get("/v1/dead-letters").Lists("")
}

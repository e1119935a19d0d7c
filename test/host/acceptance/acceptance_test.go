package acceptance_test

import (
	"encoding/json"
	"net/http/httptest"
	"os"
	"testing"

	"centavo/internal/engine/scheduler"
	"centavo/test/host/acceptance"
	"centavo/test/story"
)

func TestTheEmbeddedEngine(t *testing.T) {
	w := story.New(t, story.OnDisk(t))
	server := httptest.NewServer(w.Engine)
	defer server.Close()
	target := acceptance.Target{World: story.Remote(t, server.URL, story.AdminKey), FireMonthly: func() (string, error) {
		report, err := w.Engine.Scheduler.Handle(t.Context(), scheduler.Trigger{Job: scheduler.CloseMonth})
		answer, _ := json.Marshal(report)
		return string(answer), err
	}}
	acceptance.Run(t, target)
	t.Run("again on the same data", func(t *testing.T) { acceptance.Run(t, acceptance.Target{World: target.World}) })
}

func TestADeploymentOfYourOwn(t *testing.T) {
	url := os.Getenv("CENTAVO_ACCEPTANCE_URL")
	if url == "" {
		t.Skip("set CENTAVO_ACCEPTANCE_URL and CENTAVO_API_KEY to test a Centavo that is running in test mode")
	}
	acceptance.Run(t, acceptance.Target{World: story.Remote(t, url, os.Getenv("CENTAVO_API_KEY"))})
}

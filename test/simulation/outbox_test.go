package simulation_test

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"centavo/internal/billing/notifications"
	"centavo/internal/billing/notifications/email"
)

// outbox holds the webhooks and emails that the model called for, and those that came, by id.
type outbox struct {
	families     []string // of events that the endpoint asks for
	wanted, sent map[string]string
}

func (o *outbox) wantWebhook(id, kind string) {
	if family, _, _ := strings.Cut(kind, "."); slices.Contains(o.families, family) {
		o.wanted[id] = kind
	}
}

// Send implements email.Sender.
func (s *simulation) Send(_ context.Context, m email.Message) error {
	s.seen["emails"]++
	s.sent[m.ID] = "mail"
	return nil
}

// Post implements notifications.Poster.
func (s *simulation) Post(_ context.Context, _, body string, _ map[string]string) (notifications.Answer, error) {
	var hook struct{ ID, Type string }
	if err := json.Unmarshal([]byte(body), &hook); err != nil {
		s.failf("a webhook is not JSON: %s", body)
	}
	if s.chance(receiverDown) {
		return notifications.Answer{Status: http.StatusInternalServerError}, nil
	}
	s.sent[hook.ID] = hook.Type
	return notifications.Answer{Status: http.StatusOK}, nil
}

// Package notifications delivers notices: as signed webhooks to the endpoints that ask
// for them, and as email. Each is delivered at least once, under a stable id.
package notifications

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"time"

	"centavo/internal/billing/accounts/journal"
	"centavo/internal/billing/notifications/notice"
	"centavo/internal/billing/settings"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/fault"
)

const (
	maxEndpoints = 16
	// oldSecretLife is how long messages are also signed with a replaced secret.
	oldSecretLife = 24 * time.Hour
)

// Endpoint is a URL that is sent events.
type Endpoint struct {
	ID string
	EndpointRequest
	Secret         string
	OldSecret      string
	OldSecretUntil time.Time
	CreatedAt      time.Time
	UpdatedAt      time.Time
}

// EndpointRequest describes an endpoint.
type EndpointRequest struct {
	URL         string
	Description string
	// Events holds types, or families such as "invoice.*". Empty means all.
	Events []string
}

func matches(filter string, t notice.Type) bool {
	family, wild := strings.CutSuffix(filter, "*")
	return filter == string(t) || wild && (family == "" || strings.HasSuffix(family, ".")) && strings.HasPrefix(string(t), family)
}

func (e Endpoint) wants(t notice.Type) bool {
	return len(e.Events) == 0 || slices.ContainsFunc(e.Events, func(filter string) bool { return matches(filter, t) })
}

// values leaves out the URL's path and query, which often hold a secret.
func (e Endpoint) values() journal.Values {
	return journal.Values{
		"host": hostOf(e.URL), "description": e.Description, "events": strings.Join(e.Events, ","), "old_secret_until": journal.Time(e.OldSecretUntil),
	}
}

var endpointsKey = store.Single("webhook-endpoints")

// Endpoints returns them all, the oldest first.
func Endpoints(ctx context.Context, t table.Table) ([]Endpoint, error) {
	row, err := store.Get[[]Endpoint](ctx, t, endpointsKey)
	return row.Value, err
}

// GetEndpoint returns one.
func GetEndpoint(ctx context.Context, t table.Table, id string) (Endpoint, error) {
	all, err := Endpoints(ctx, t)
	if err != nil {
		return Endpoint{}, err
	}
	i, err := find(all, id)
	if err != nil {
		return Endpoint{}, err
	}
	return all[i], nil
}

func find(all []Endpoint, id string) (int, error) {
	if i := slices.IndexFunc(all, func(e Endpoint) bool { return e.ID == id }); i >= 0 {
		return i, nil
	}
	return 0, fault.Missing("webhook_endpoint", id)
}

func newSecret() string {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // it never fails
	return "whsec_" + base64.StdEncoding.EncodeToString(key)
}

const (
	createEndpoint command.Type[EndpointRequest] = "create_webhook_endpoint"
	rotateSecret   command.Type[string]          = "rotate_webhook_secret"
	deleteEndpoint command.Type[string]          = "delete_webhook_endpoint"
)

// edit changes the list of endpoints. Its result, which a receipt keeps for good,
// holds no secret.
func edit(ctx context.Context, env command.Env, c command.Addressed, change func(*command.Unit, *[]Endpoint) (before, after *Endpoint, err error)) (Endpoint, error) {
	return command.Direct(ctx, env, c, func(ctx context.Context, u *command.Unit) (Endpoint, error) {
		row, err := store.Get[[]Endpoint](ctx, env.Table, endpointsKey)
		if err != nil {
			return Endpoint{}, err
		}
		before, after, err := change(u, &row.Value)
		if err != nil {
			return Endpoint{}, err
		}
		var shown Endpoint
		var values [2]journal.Values
		for i, e := range []*Endpoint{before, after} {
			if e != nil {
				shown, values[i] = *e, e.values()
			}
		}
		store.Put(&u.Tx, row)
		journal.Record(u, c.Actor, journal.WebhookEndpoint, shown.ID, values[0], values[1])
		shown.Secret, shown.OldSecret = "", ""
		return shown, settings.SetWebhooks(ctx, env.Table, u, len(row.Value) > 0)
	})
}

// CreateEndpoint adds an endpoint, and returns it with its secret.
func CreateEndpoint(ctx context.Context, env command.Env, origin command.Origin, guard Guard, request EndpointRequest) (Endpoint, error) {
	var bad fault.Fields
	bad.Check("url", guard.CheckURL(request.URL))
	for i, filter := range request.Events {
		if !slices.ContainsFunc(notice.Types(), func(t notice.Type) bool { return matches(filter, t) }) {
			bad.Add(fmt.Sprintf("events[%d]", i), `must be an event type such as "invoice.paid", or a family such as "invoice.*"`)
		}
	}
	if err := bad.Err(); err != nil {
		return Endpoint{}, err
	}
	c := createEndpoint.New(journal.WebhookEndpoint.Owner(), origin, request)
	made, err := edit(ctx, env, c, func(u *command.Unit, all *[]Endpoint) (_, after *Endpoint, _ error) {
		if len(*all) == maxEndpoints {
			return nil, nil, fault.New(fault.Conflict, "too_many_endpoints", "there can be at most %d webhook endpoints", maxEndpoints)
		}
		after = &Endpoint{ID: c.NewID("we"), EndpointRequest: request, Secret: newSecret(), CreatedAt: u.Now.At, UpdatedAt: u.Now.At}
		*all = append(*all, *after)
		return nil, after, nil
	})
	if err != nil {
		return made, err
	}
	return GetEndpoint(ctx, env.Table, made.ID)
}

// RotateSecret gives an endpoint a new secret. For a day, messages carry both signatures.
func RotateSecret(ctx context.Context, env command.Env, origin command.Origin, id string) (Endpoint, error) {
	_, err := edit(ctx, env, rotateSecret.New(journal.WebhookEndpoint.Owner(), origin, id), func(u *command.Unit, all *[]Endpoint) (_, _ *Endpoint, _ error) {
		i, err := find(*all, id)
		if err != nil {
			return nil, nil, err
		}
		before, e := (*all)[i], &(*all)[i]
		e.OldSecret, e.OldSecretUntil, e.Secret, e.UpdatedAt = e.Secret, u.Now.At.Add(oldSecretLife), newSecret(), u.Now.At
		return &before, e, nil
	})
	if err != nil {
		return Endpoint{}, err
	}
	return GetEndpoint(ctx, env.Table, id)
}

// DeleteEndpoint removes an endpoint. What was still to be sent to it fails.
func DeleteEndpoint(ctx context.Context, env command.Env, origin command.Origin, id string) (Endpoint, error) {
	return edit(ctx, env, deleteEndpoint.New(journal.WebhookEndpoint.Owner(), origin, id), func(_ *command.Unit, all *[]Endpoint) (_, _ *Endpoint, _ error) {
		i, err := find(*all, id)
		if err != nil {
			return nil, nil, err
		}
		before := (*all)[i]
		*all = slices.Delete(*all, i, i+1)
		return &before, nil, nil
	})
}

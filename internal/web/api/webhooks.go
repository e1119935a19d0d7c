package api

import (
	"context"
	"time"

	"centavo/internal/billing/notifications"
	"centavo/internal/engine/store"
	"centavo/internal/web/access/apikey"
	"centavo/internal/web/rest"
)

// WebhookEndpoint is a URL that is sent events.
type WebhookEndpoint struct {
	ID             string    `json:"id"`
	URL            string    `json:"url"`
	Description    string    `json:"description,omitempty"`
	Events         []string  `json:"events" doc:"Empty for all."`
	Secret         string    `json:"secret,omitempty" doc:"Signs messages. Shown when it is created or rotated, and to a repeat of that request until it is replaced."`
	Status         string    `json:"status" enum:"enabled,disabled" doc:"A disabled endpoint is not called. Its events are kept as failed deliveries."`
	DisabledReason string    `json:"disabled_reason,omitempty" enum:"gone,failing" doc:"It answered 410, or accepted nothing for five days."`
	DisabledAt     time.Time `json:"disabled_at,omitzero"`
	Stamps
}

func showEndpoint(e notifications.Endpoint) WebhookEndpoint {
	return WebhookEndpoint{
		ID: e.ID, URL: e.URL, Description: e.Description, Events: append([]string{}, e.Events...),
		Status: e.Status(), DisabledReason: string(e.DisabledReason), DisabledAt: e.DisabledAt, Stamps: Stamps{e.CreatedAt, e.UpdatedAt},
	}
}

func showWithSecret(e notifications.Endpoint, err error) (WebhookEndpoint, error) {
	shown := showEndpoint(e)
	shown.Secret = e.Secret
	return shown, err
}

// WebhookEndpointRequest creates an endpoint.
type WebhookEndpointRequest struct {
	URL         string   `json:"url" maxLength:"2000" doc:"In live mode, HTTPS on a public address."`
	Description string   `json:"description,omitempty" maxLength:"200"`
	Events      []string `json:"events,omitempty" maxItems:"50" doc:"Types such as invoice.paid, or families such as invoice.*. Default: all."`
}

// Delivery is one event for one endpoint, or one email.
type Delivery struct {
	ID      string        `json:"id"`
	EventID string        `json:"event_id" doc:"The webhook-id header, which is the same at every try."`
	Type    string        `json:"type"`
	To      string        `json:"to,omitempty" doc:"An email's addressee."`
	Body    string        `json:"body" doc:"The webhook's JSON, or the whole email."`
	Status  string        `json:"status" enum:"pending,delivered,failed"`
	NextAt  time.Time     `json:"next_try_at,omitzero"`
	Tries   []DeliveryTry `json:"tries" doc:"The last 30."`
	Stamps
}

// DeliveryTry is one effort to deliver.
type DeliveryTry struct {
	At     time.Time `json:"at"`
	Status int       `json:"response_status,omitempty"`
	Error  string    `json:"error,omitempty"`
}

func showDelivery(d notifications.Delivery) Delivery {
	shown := Delivery{
		ID: d.ID, EventID: d.EventID, Type: d.Type, To: d.To, Body: d.Body, Status: d.Status, NextAt: d.NextAt,
		Tries: []DeliveryTry{}, Stamps: Stamps{d.CreatedAt, d.UpdatedAt},
	}
	for _, try := range d.Tries {
		shown.Tries = append(shown.Tries, DeliveryTry(try))
	}
	return shown
}

// DeliveryFilter is the parameters of a list of deliveries.
type DeliveryFilter struct {
	Status string `query:"status" enum:"pending,delivered,failed"`
	rest.Ordered
}

type endpointDeliveries struct {
	rest.ByID
	DeliveryFilter
}

type oneDelivery struct {
	rest.ByID
	DeliveryID rest.ID `path:"delivery_id"`
}

func (s server) listDeliveries(ctx context.Context, channel string, f DeliveryFilter) (rest.List[Delivery], error) {
	page, err := notifications.Deliveries(s.Table, channel, f.Status).Read(ctx, s.Table, f.Page())
	list := rest.ListOf(page, showDelivery)
	if !rest.Allowed(ctx, apikey.Admin) {
		for _, d := range list.Data {
			withholdCauses(d.Tries)
		}
	}
	return list, err
}

// withholdCauses drops the text of a failure to connect, which names the endpoint's host or address.
func withholdCauses(tries []DeliveryTry) {
	for i, try := range tries {
		if try.Status == 0 && try.Error != "" {
			tries[i].Error = "it could not be sent; a key with the scope admin is told why"
		}
	}
}

func (s server) webhookRoutes(g rest.Group) {
	const endpoints = "/v1/webhook-endpoints"
	rest.Write(g, rest.Route{On: "POST " + endpoints, ID: "create-webhook-endpoint", Summary: "Add a webhook endpoint", Status: created},
		func(ctx context.Context, call rest.Call[rest.None, WebhookEndpointRequest]) (WebhookEndpoint, error) {
			return showWithSecret(notifications.CreateEndpoint(ctx, s.Env, call.Origin, notifications.GuardFor(s.Env, s.books.Provider), notifications.EndpointRequest(call.Body)))
		})
	rest.Read(g, rest.Route{On: "GET " + endpoints, ID: "list-webhook-endpoints", Summary: "List the webhook endpoints, of which there are at most 16", Scopes: adminOnly},
		func(ctx context.Context, p rest.Paging) (rest.List[WebhookEndpoint], error) {
			all, err := notifications.Endpoints(ctx, s.Table)
			if err != nil {
				return rest.List[WebhookEndpoint]{}, err
			}
			page, err := store.Slice(all, "webhook-endpoints", p.Page())
			return rest.ListOf(page, showEndpoint), err
		})
	rest.Read(g, rest.Route{On: "GET " + endpoints + "/{id}", ID: "get-webhook-endpoint", Summary: "Read a webhook endpoint", Scopes: adminOnly},
		func(ctx context.Context, p rest.ByID) (WebhookEndpoint, error) {
			endpoint, err := notifications.GetEndpoint(ctx, s.Table, p.String())
			return showEndpoint(endpoint), err
		})
	rest.Write(g, rest.Route{On: "DELETE " + endpoints + "/{id}", ID: "delete-webhook-endpoint", Summary: "Remove a webhook endpoint"},
		func(ctx context.Context, call rest.Call[rest.ByID, rest.None]) (WebhookEndpoint, error) {
			endpoint, err := notifications.DeleteEndpoint(ctx, s.Env, call.Origin, call.Params.String())
			return showEndpoint(endpoint), err
		})
	rest.Write(g, rest.Route{On: "POST " + endpoints + "/{id}/rotate-secret", ID: "rotate-webhook-secret", Summary: "Replace a secret; the old one signs too for a day"},
		func(ctx context.Context, call rest.Call[rest.ByID, rest.None]) (WebhookEndpoint, error) {
			return showWithSecret(notifications.RotateSecret(ctx, s.Env, call.Origin, call.Params.String()))
		})
	rest.Write(g, rest.Route{On: "POST " + endpoints + "/{id}/enable", ID: "enable-webhook-endpoint", Summary: "Call a disabled endpoint again"},
		func(ctx context.Context, call rest.Call[rest.ByID, rest.None]) (WebhookEndpoint, error) {
			endpoint, err := notifications.EnableEndpoint(ctx, s.Env, call.Origin, call.Params.String())
			return showEndpoint(endpoint), err
		})
	rest.Read(g, rest.Route{On: "GET " + endpoints + "/{id}/deliveries", ID: "list-deliveries", Summary: "List what was sent to an endpoint"},
		func(ctx context.Context, p endpointDeliveries) (rest.List[Delivery], error) {
			if _, err := notifications.GetEndpoint(ctx, s.Table, p.String()); err != nil {
				return rest.List[Delivery]{}, err
			}
			return s.listDeliveries(ctx, p.String(), p.DeliveryFilter)
		})
	rest.Write(g, rest.Route{On: "POST " + endpoints + "/{id}/deliveries/{delivery_id}/resend", ID: "resend-delivery", Summary: "Send an event again, and enable its endpoint"},
		func(ctx context.Context, call rest.Call[oneDelivery, rest.None]) (Delivery, error) {
			delivery, err := notifications.Resend(ctx, s.Env, call.Origin, call.Params.String(), string(call.Params.DeliveryID))
			return showDelivery(delivery), err
		})
	rest.Read(g, rest.Route{On: "GET /v1/emails", ID: "list-emails", Summary: "List the emails"},
		func(ctx context.Context, f DeliveryFilter) (rest.List[Delivery], error) {
			return s.listDeliveries(ctx, notifications.EmailChannel, f)
		})
}

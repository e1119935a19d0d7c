package notifications

import (
	"context"
	"slices"
	"time"

	"centavo/internal/billing/notifications/email"
	"centavo/internal/billing/settings"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
)

// DisabledReason says why an endpoint is no longer called.
type DisabledReason string

// The reasons.
const (
	// Gone is an endpoint that answered 410.
	Gone DisabledReason = "gone"
	// Failing is one that has accepted nothing for deadAfter.
	Failing DisabledReason = "failing"
)

const (
	statusGone = 410
	// deadAfter is longer than one delivery's retries, so that a single event which
	// an endpoint cannot digest does not disable it.
	deadAfter = 5 * 24 * time.Hour
	// disabledMail is the type of the email that tells the operator.
	disabledMail = "endpoint_disabled"
)

// outage is an endpoint's unbroken run of failed tries. It has a row of its own,
// written only as the run starts and ends, so that endpoints do not contend.
type outage struct{ Since time.Time }

func outageKey(endpoint string) table.Key { return store.Single("webhook-outage", endpoint) }

// Disabled reports whether the endpoint is no longer called. Its events are still
// kept, as failed deliveries.
func (e Endpoint) Disabled() bool { return e.DisabledReason != "" }

const enableEndpoint command.Type[string] = "enable_webhook_endpoint"

// EnableEndpoint has a disabled endpoint called again.
func EnableEndpoint(ctx context.Context, env command.Env, origin command.Origin, id string) (Endpoint, error) {
	result, err := edit(ctx, env, enableEndpoint.New(endpointsSubject, origin, id), enabling(id))
	return result.Endpoint, err
}

func enabling(id string) change {
	return func(u *command.Unit, all *endpointList) (before, after *Endpoint, err error) {
		before, after, err = update(id, func(e *Endpoint, _ time.Time) { e.DisabledReason, e.DisabledAt = "", time.Time{} })(u, all)
		if err == nil && before.Disabled() {
			u.Delete(outageKey(id))
		}
		return before, after, err
	}
}

// revive enables a channel's endpoint, if there is one and it is disabled.
func revive(ctx context.Context, t table.Table, u *command.Unit, actor, channel string) error {
	all, err := Endpoints(ctx, t)
	if slices.ContainsFunc(all, func(e Endpoint) bool { return e.ID == channel && e.Disabled() }) {
		_, _, err = apply(ctx, t, u, actor, enabling(channel))
	}
	return err
}

// judge notes what a delivery's last try says of its endpoint, and disables one that is dead.
func (n Notifier) judge(ctx context.Context, u *command.Unit, d *Delivery, try Try, down store.Row[outage]) error {
	switch {
	case try.Status == statusGone:
		return n.disable(ctx, u, d, Gone)
	case d.Status == Delivered:
		if down.Found() {
			u.Delete(down.Key)
		}
	case !down.Found():
		store.Set(&u.Tx, down.Key, outage{Since: try.At})
	case d.Status == Failed && try.At.Sub(down.Value.Since) >= deadAfter:
		return n.disable(ctx, u, d, Failing)
	}
	return nil
}

// disable stops the calls to a delivery's endpoint, and tells the operator.
func (n Notifier) disable(ctx context.Context, u *command.Unit, d *Delivery, reason DisabledReason) error {
	current, err := settings.Read(ctx, n.Table)
	if err != nil {
		return err
	}
	disabling := update(d.Channel, func(e *Endpoint, now time.Time) { e.DisabledReason, e.DisabledAt = reason, now })
	if _, _, err := apply(ctx, n.Table, u, u.Job("notifier").Actor, disabling); fault.As(err) != nil {
		return nil //nolint:nilerr // it was deleted during the try
	} else if err != nil {
		return err
	}
	n.Log.ErrorContext(ctx, "a webhook endpoint was disabled", "endpoint_id", d.Channel, "reason", reason)
	letter := email.DisabledEndpoint{ID: ident.Derive("mail", d.ID, store.Number(int64(d.Turn))), EndpointID: d.Channel, Gone: reason == Gone}
	for _, m := range letter.Compose(current, u.Now.At) {
		add(u, mailDelivery(m, disabledMail), u.Now, 0)
	}
	return nil
}

package notifications

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"centavo/internal/billing/notifications/email"
	"centavo/internal/billing/notifications/notice"
	"centavo/internal/billing/settings"
	"centavo/internal/engine/command"
	"centavo/internal/engine/queue"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/engine/worker"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
)

const (
	sendTimeout    = 10 * time.Second
	deliveryWrites = 3 // the row, its place in the log, and its task
	maxErrorLength = 200
)

// Poster posts a JSON body to an endpoint, and returns the status of its answer.
// Its errors do not hold the URL, which may hold a secret.
type Poster interface {
	Post(ctx context.Context, url, body string, headers map[string]string) (int, error)
}

// Notifier turns notices into deliveries, and makes them.
type Notifier struct {
	command.Env
	Poster Poster
	Mail   email.Sender
	// Render returns an event's webhook body.
	Render func(context.Context, table.Table, notice.Event) ([]byte, error)
}

// Worker returns the handler for the notifications queue.
func (n Notifier) Worker() queue.Handler {
	handlers := command.Handlers[command.Step]{}
	command.Handle(handlers, notice.Publish, n.publish)
	command.Handle(handlers, deliver, n.deliver)
	return worker.New(n.Env, queue.Notifications, worker.Realms{command.Notices: n.Steps(handlers), command.Deliveries: n.Steps(handlers)})
}

// publish stores the deliveries of a batch that are not stored yet.
func (n Notifier) publish(ctx context.Context, s command.Step, c command.Command, batch notice.Batch) (command.Outcome, error) {
	webhooks, err := n.webhooksFor(ctx, batch.Events)
	if err != nil {
		return command.Outcome{}, err
	}
	mails, err := n.mailsFor(ctx, batch.Mails, c.Accepted.At)
	if err != nil {
		return command.Outcome{}, err
	}
	wanted := append(webhooks, mails...) //nolint:gocritic // webhooks is not used again
	keys := make([]table.Key, len(wanted))
	for i, d := range wanted {
		keys[i] = deliveryKey(d.ID)
	}
	stored, err := store.GetAll[Delivery](ctx, n.Table, keys)
	for i, row := range stored {
		if row.Found() || err != nil {
			continue
		}
		if s.Unit.Room() < deliveryWrites {
			return command.Outcome{}, command.ErrMore
		}
		row.Value = wanted[i]
		row.Value.CreatedAt = c.Accepted.At
		row.Value.schedule(s.Unit, s.Unit.Now.At)
		store.Put(&s.Unit.Tx, row)
		order := store.Path(c.Accepted.SortKey()+store.Number(int64(i)), row.Value.ID)
		store.Set(&s.Unit.Tx, table.Key{Partition: logPartition(row.Value.Channel), Sort: order}, row.Key)
	}
	return command.Outcome{Status: command.Applied}, err
}

func (n Notifier) webhooksFor(ctx context.Context, events []notice.Event) (deliveries []Delivery, err error) {
	endpoints, err := Endpoints(ctx, n.Table)
	if err != nil || len(endpoints) == 0 {
		return nil, err
	}
	for _, event := range events {
		body, err := n.Render(ctx, n.Table, event)
		if err != nil {
			return nil, err
		}
		for _, e := range endpoints {
			if e.wants(event.Type) {
				deliveries = append(deliveries, Delivery{
					ID: ident.Derive("dlv", event.ID, e.ID), Channel: e.ID, EventID: event.ID, Type: string(event.Type), Body: string(body),
				})
			}
		}
	}
	return deliveries, nil
}

func (n Notifier) mailsFor(ctx context.Context, mails []notice.Mail, at time.Time) (deliveries []Delivery, err error) {
	if len(mails) == 0 {
		return nil, nil
	}
	current, err := settings.Read(ctx, n.Table)
	if err != nil {
		return nil, err
	}
	for _, mail := range mails {
		for _, m := range email.Compose(mail, current, n.Zone, at) {
			deliveries = append(deliveries, Delivery{
				ID: ident.Derive("dlv", m.ID), Channel: EmailChannel, EventID: m.ID, Type: string(mail.Occasion), From: m.From, To: m.To, Body: m.Raw,
			})
		}
	}
	return deliveries, nil
}

func (n Notifier) deliver(ctx context.Context, s command.Step, _ command.Command, which turnOf) (command.Outcome, error) {
	row, err := store.Get[Delivery](ctx, n.Table, deliveryKey(which.ID))
	d := &row.Value
	if err != nil || d.Status != Pending || d.Turn != which.Turn {
		return command.Outcome{Status: command.Applied}, err
	}
	var endpoint Endpoint
	if d.Channel != EmailChannel {
		if endpoint, err = GetEndpoint(ctx, n.Table, d.Channel); err != nil && fault.As(err) == nil {
			return command.Outcome{}, err
		}
	}
	sending, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	try, gone := Try{At: s.Unit.Now.At}, err != nil
	switch {
	case gone:
		err = errors.New("the endpoint was deleted")
	case d.Channel == EmailChannel:
		err = n.Mail.Send(sending, email.Message{ID: d.EventID, From: d.From, To: d.To, Raw: d.Body})
	default:
		try.Status, err = n.post(sending, endpoint, d, try.At)
	}
	if err != nil {
		try.Error = strings.ToValidUTF8(err.Error()[:min(len(err.Error()), maxErrorLength)], "")
	}
	if d.record(s.Unit, try, !gone); d.Status == Failed && !gone {
		n.Log.ErrorContext(ctx, "a delivery was given up", "delivery_id", d.ID, "channel", d.Channel)
	}
	store.Put(&s.Unit.Tx, row)
	return command.Finished()
}

func (n Notifier) post(ctx context.Context, endpoint Endpoint, d *Delivery, now time.Time) (int, error) {
	secrets := []string{endpoint.Secret}
	if now.Before(endpoint.OldSecretUntil) {
		secrets = append(secrets, endpoint.OldSecret)
	}
	sent := time.Now() // receivers compare this with their own clock, so it is never the test clock's
	var signatures []string
	for _, secret := range secrets {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err != nil {
			return 0, err
		}
		signature, err := signer.Sign(d.EventID, sent, []byte(d.Body))
		if err != nil {
			return 0, err
		}
		signatures = append(signatures, signature)
	}
	status, err := n.Poster.Post(ctx, endpoint.URL, d.Body, map[string]string{
		standardwebhooks.HeaderWebhookID:        d.EventID,
		standardwebhooks.HeaderWebhookTimestamp: strconv.FormatInt(sent.Unix(), 10),
		standardwebhooks.HeaderWebhookSignature: strings.Join(signatures, " "),
	})
	if err == nil && status/100 != 2 {
		err = fmt.Errorf("the endpoint answered %d", status)
	}
	return status, err
}

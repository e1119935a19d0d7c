package notifications

import (
	"context"
	"fmt"
	"slices"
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
	"centavo/internal/rules/ident"
)

const (
	sendTimeout    = 20 * time.Second // Standard Webhooks advises 15 to 30
	deliveryWrites = 3                // the row, its place in the log, and its task
	maxErrorLength = 200
)

// Answer is what an endpoint said.
type Answer struct {
	Status     int
	RetryAfter time.Duration // zero if it asked for no pause
}

// Poster posts a JSON body to an endpoint. Its errors do not hold the URL, which
// may hold a secret.
type Poster interface {
	Post(ctx context.Context, url, body string, headers map[string]string) (Answer, error)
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
		add(s.Unit, wanted[i], c.Accepted, i)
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
			deliveries = append(deliveries, mailDelivery(m, string(mail.Occasion)))
		}
	}
	return deliveries, nil
}

func mailDelivery(m email.Message, kind string) Delivery {
	return Delivery{ID: ident.Derive("dlv", m.ID), Channel: EmailChannel, EventID: m.ID, Type: kind, From: m.From, To: m.To, Body: m.Raw}
}

func (n Notifier) deliver(ctx context.Context, s command.Step, _ command.Command, which turnOf) (command.Outcome, error) {
	row, err := store.Get[Delivery](ctx, n.Table, deliveryKey(which.ID))
	d := &row.Value
	if err != nil || d.Status != Pending || d.Turn != which.Turn {
		return command.Outcome{Status: command.Applied}, err
	}
	if d.Channel == EmailChannel {
		n.try(ctx, s.Unit, d, func(ctx context.Context) (Answer, error) {
			return Answer{}, n.Mail.Send(ctx, email.Message{ID: d.EventID, From: d.From, To: d.To, Raw: d.Body})
		})
	} else if err := n.call(ctx, s.Unit, d); err != nil {
		return command.Outcome{}, err
	}
	store.Put(&s.Unit.Tx, row)
	return command.Finished()
}

// call tries a delivery's endpoint, unless that is deleted or disabled.
func (n Notifier) call(ctx context.Context, u *command.Unit, d *Delivery) error {
	var all []Endpoint
	var down store.Row[outage]
	err := store.Together(ctx,
		func(ctx context.Context) (err error) { all, err = Endpoints(ctx, n.Table); return err },
		func(ctx context.Context) (err error) {
			down, err = store.Get[outage](ctx, n.Table, outageKey(d.Channel))
			return err
		})
	if err != nil {
		return err
	}
	switch i := slices.IndexFunc(all, func(e Endpoint) bool { return e.ID == d.Channel }); {
	case i < 0:
		d.record(u, Try{At: u.Now.At, Error: "the endpoint was deleted"}, false, 0)
	case all[i].Disabled():
		d.record(u, Try{At: u.Now.At, Error: "the endpoint is disabled"}, false, 0)
	default:
		try := n.try(ctx, u, d, func(ctx context.Context) (Answer, error) { return n.post(ctx, all[i], d, u.Now.At) })
		return n.judge(ctx, u, d, try, down)
	}
	return nil
}

// try sends a delivery once, and records how that went.
func (n Notifier) try(ctx context.Context, u *command.Unit, d *Delivery, send func(context.Context) (Answer, error)) Try {
	sending, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	answer, err := send(sending)
	try := Try{At: u.Now.At, Status: answer.Status}
	if err != nil {
		try.Error = strings.ToValidUTF8(err.Error()[:min(len(err.Error()), maxErrorLength)], "")
	}
	if d.record(u, try, answer.Status != statusGone, answer.RetryAfter); d.Status == Failed {
		n.Log.ErrorContext(ctx, "a delivery was given up", "delivery_id", d.ID, "channel", d.Channel)
	}
	return try
}

func (n Notifier) post(ctx context.Context, endpoint Endpoint, d *Delivery, now time.Time) (Answer, error) {
	sent := time.Now() //nolint:forbidigo // receivers compare this with their own clock, so it is never the test clock's
	var signatures []string
	for _, secret := range endpoint.secrets(now) {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err != nil {
			return Answer{}, err
		}
		signature, err := signer.Sign(d.EventID, sent, []byte(d.Body))
		if err != nil {
			return Answer{}, err
		}
		signatures = append(signatures, signature)
	}
	answer, err := n.Poster.Post(ctx, endpoint.URL, d.Body, map[string]string{
		standardwebhooks.HeaderWebhookID:        d.EventID,
		standardwebhooks.HeaderWebhookTimestamp: strconv.FormatInt(sent.Unix(), 10),
		standardwebhooks.HeaderWebhookSignature: strings.Join(signatures, " "),
	})
	if err == nil && answer.Status/100 != 2 {
		err = fmt.Errorf("the endpoint answered %d", answer.Status)
	}
	return answer, err
}

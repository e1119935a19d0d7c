// The notifier function sends webhooks and email.
package main

import (
	"github.com/aws/aws-sdk-go-v2/service/sesv2"

	"centavo/internal/adapters/ses"
	"centavo/internal/billing/notifications"
	"centavo/internal/host/cloud"
	"centavo/internal/web/api"
)

func main() {
	f := cloud.LoadClaimed()
	mail := ses.Sender{Client: sesv2.NewFromConfig(f.AWS)}
	cloud.Start(notifications.Notifier{Env: f.Env, Guard: notifications.GuardFor(f.Env), Mail: mail, Render: api.RenderWebhook}.Worker())
}

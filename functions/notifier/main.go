// The notifier function sends webhooks and email.
package main

import (
	"github.com/aws/aws-sdk-go-v2/service/sesv2"

	"centavo/internal/adapters/ses"
	"centavo/internal/adapters/webhooks"
	"centavo/internal/billing/notifications"
	"centavo/internal/host/cloud"
	"centavo/internal/web/api"
)

func main() {
	f := cloud.LoadClaimed()
	mail := ses.Sender{Client: sesv2.NewFromConfig(f.AWS)}
	poster := webhooks.New(webhooks.Config{Guard: notifications.GuardFor(f.Env, f.Provider)})
	cloud.Start(notifications.Notifier{Env: f.Env, Poster: poster, Mail: mail, Render: api.RenderWebhook}.Worker())
}

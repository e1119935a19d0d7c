// Package ses sends email through Amazon SES.
package ses

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/service/sesv2"
	"github.com/aws/aws-sdk-go-v2/service/sesv2/types"

	"centavo/internal/billing/notifications/email"
)

// Sender implements email.Sender.
type Sender struct{ Client *sesv2.Client }

// Send implements email.Sender. The sender's name comes from the message's own header.
func (s Sender) Send(ctx context.Context, m email.Message) error {
	_, err := s.Client.SendEmail(ctx, &sesv2.SendEmailInput{
		Destination: &types.Destination{ToAddresses: []string{m.To}},
		Content:     &types.EmailContent{Raw: &types.RawMessage{Data: []byte(m.Raw)}},
	})
	return err
}

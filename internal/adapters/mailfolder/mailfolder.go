// Package mailfolder keeps email in files, for running without a mail service.
package mailfolder

import (
	"context"
	"os"
	"path/filepath"

	"centavo/internal/billing/notifications/email"
)

// Folder implements email.Sender, with one file for each message.
type Folder string

// Send implements email.Sender.
func (f Folder) Send(_ context.Context, m email.Message) error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(string(f), m.ID+".eml"), []byte(m.Raw), 0o600)
}

package story

import (
	"io"
	"mime"
	"mime/quotedprintable"
	"net/mail"
	"os"
	"path/filepath"
	"strings"

	"centavo/internal/adapters/mailfolder"
)

// Inbox returns the email that a local world has sent.
func (w *World) Inbox() (mails []string) {
	folder, _ := w.Config.Mail.(mailfolder.Folder)
	files, _ := filepath.Glob(filepath.Join(string(folder), "*.eml"))
	for _, file := range files {
		raw, _ := os.ReadFile(file)
		message, err := mail.ReadMessage(strings.NewReader(string(raw)))
		if err != nil {
			w.T.Fatal(err)
		}
		to, err := message.Header.AddressList("To")
		if err != nil || len(to) != 1 || message.Header.Get("Bcc") != "" || !strings.HasPrefix(message.Header.Get("Content-Type"), "text/plain") {
			w.T.Fatalf("%v in %s", err, raw)
		}
		subject, _ := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
		body, _ := io.ReadAll(quotedprintable.NewReader(message.Body))
		mails = append(mails, strings.Join([]string{to[0].Address, to[0].Name, subject, strings.Join(strings.Fields(string(body)), " ")}, " | "))
	}
	return mails
}

package release_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2"
)

// census is the kinds of thing that a data set holds, by names such as "row:invoices"
// and "close_month on the closes agenda". It reads the store's own bytes, because an
// engine's first tick would queue messages that the release never did.
type census map[string]bool

// storedValue has what the census reads of tasks, messages, receipts and dead letters.
type storedValue struct {
	Kind, Status, Unreadable string
	Held                     bool
	Subject                  struct{ Realm string }
	Commands                 json.RawMessage
}

func takeCensus(t *testing.T, set string, requests []request) census {
	db, err := pebble.Open(unpack(t, set), &pebble.Options{ReadOnly: true, Logger: quiet{pebble.DefaultLogger}})
	check(t, err)
	defer db.Close()
	rows, err := db.NewIter(nil)
	check(t, err)
	found := census{}
	for rows.First(); rows.Valid(); rows.Next() {
		const itemHeader = 9 // a version and a format
		switch key, value := string(rows.Key()), string(rows.Value()); key[0] {
		case 't':
			partition, _, _ := strings.Cut(key[1:], "\x00")
			found.addRow(t, partition, value[itemHeader:], requests)
		case 'q':
			parts := strings.SplitN(value, "\x00", 3) // queue, group, body
			found.addMessage(t, parts[0], parts[2])
		}
	}
	check(t, rows.Close())
	return found
}

func (c census) addRow(t *testing.T, partition, data string, requests []request) {
	parts := strings.Split(partition, "/")
	place := parts[0]
	if place == "index" || place == "sandbox" {
		c["row:"+place+"/"+parts[1]] = true
	}
	if place != "sandbox" {
		c["row:"+place] = true
	}
	switch place {
	case "tasks":
		c[decode[storedValue](t, data).Kind+" on the "+parts[1]+" agenda"] = true
	case "dead-letter":
		if decode[storedValue](t, data).Unreadable == "" {
			c[readableLetter] = true
		} else {
			c[unreadableLetter] = true
		}
	case "receipt":
		receipt := decode[storedValue](t, data)
		c["a receipt that says "+receipt.Status] = true
		c[kindOfReceipt(parts[1], parts[2], receipt, requests)+" as a receipt"] = true
	}
}

// kindOfReceipt works out a command's kind, which only an ingested one's receipt keeps.
func kindOfReceipt(space, id string, receipt storedValue, requests []request) string {
	if space != "request" {
		return space
	}
	if i := slices.IndexFunc(requests, func(r request) bool { return r.Key == id }); i >= 0 {
		for kind, form := range forms {
			if requests[i].on(form.route) {
				return kind
			}
		}
	} else if receipt.Subject.Realm == "billing_run" {
		return "tally_billing_run"
	}
	return "some request"
}

func (c census) addMessage(t *testing.T, queue, body string) {
	if strings.HasSuffix(queue, "-dead") {
		c[deadMessage] = true
		return
	}
	for _, command := range decode[[]storedValue](t, string(decode[storedValue](t, body).Commands)) {
		if command.Held {
			command.Kind = "held " + command.Kind
		}
		c[command.Kind+" on the "+queue+" queue"] = true
	}
}

func decode[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

type quiet struct{ pebble.Logger }

func (quiet) Infof(string, ...any) {}

package console_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

func TestADisabledEndpointIsShownAndCanBeEnabled(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	receiver := w.Receiver()
	receiver.Answer(func() int { return http.StatusGone })
	w.Pay("p", "nobody", "USD 1")
	w.Settle()
	signedIn(w, story.AdminKey).open("webhooks").says("disabled gone, since 2019-05-16").submit("enable-endpoint").says("Saved.").lacks("disabled")
	w.Get(receiver.Path).Has(`{"status": "enabled"}`)
}

package console_test

import (
	"net/http"
	"testing"

	"centavo/test/story"
)

func TestAnIdsSpacesArePartOfIt(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	for name, id := range map[string]string{"Bare": "acme", "Spaced": "acme "} {
		w.Customer(id, "USD", `"name": "`+name+`"`)
		w.Invoice(id, id, "USD 10").Is(http.StatusCreated)
	}
	v := signedIn(w, story.AdminKey)
	link := v.open("customer?id=acme%20").says("Spaced").submit("create-link").find(`id="link">([^<]+)`)
	account := stranger(w).open(link).says("Spaced")
	stranger(w).open(site + "/account/" + account.find(`href="(invoice\.pdf[^"]+)`)).is(http.StatusOK)
	v.open("invoice?id=acme%20").submit("void").says("The invoice is void.", "Spaced")
	w.Get("/v1/invoices/acme%20").Has(`{"status": "void"}`)
	w.Get("/v1/invoices/acme").Has(`{"status": "issued"}`)
}

func TestABotWhoseIdHoldsASpaceOrACommaCanBeNamed(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Campaign("c", "standard", "5")
	for _, user := range []string{"bot", "bot ", "a,b", "x y", `"q"r`, "z"} {
		w.Click(user, "c", user).Applied()
	}
	preview := signedIn(w, story.AdminKey).open("campaign?id=c").submit("preview-refund", "user_ids", "\"bot \", \"a,b\"\r\n x y ,\"q\"r\r\n", "since", "2019-05-16")
	w.Settle()
	w.Post("/v1/click-refunds/"+preview.url.Query().Get("id")+"/confirm", "").Is(http.StatusAccepted)
	w.Settle()
	w.Get("/v1/campaigns/c/clicks").Lists(`{"refunded": false}, {"refunded": true}, {"refunded": true}, {"refunded": true}, {"refunded": true}, {"refunded": false}`)
}

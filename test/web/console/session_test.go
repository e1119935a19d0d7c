package console_test

import (
	"net/http"
	"net/url"
	"testing"

	"centavo/test/story"
)

func TestSigningOutEndsThatSessionForEveryCopyOfItsCookie(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.OnDisk(t))
	v, colleague, copied := signedIn(w, story.AdminKey), signedIn(w, story.AdminKey), stranger(w)
	console, _ := url.Parse(site + "/console/")
	copied.client.Jar.SetCookies(console, v.client.Jar.Cookies(console))
	rates := copied.open("rates").at("rates")

	v.open("overview").submit("sign-out").at("sign-in")
	w.Restart()
	copied.open("overview").at("sign-in")
	copied.request(http.MethodPost, "post-rate", rates.form("post-rate", dollar...)).at("sign-in")
	w.Get("/v1/rates").Lists("")
	colleague.open("overview").at("overview")
	v.open("sign-in").submit("sign-in", "key", story.AdminKey).at("overview")
}

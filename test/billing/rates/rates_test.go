package rates_test

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"centavo/internal/adapters/feeds"
	"centavo/test/story"
)

const may16 = "2019-05-16"

const held = `{"status": "held", "code": "rate_missing"}`

func TestTheRateIsTheNewestUpToTheDayDirectInverseOrAcross(t *testing.T) {
	t.Parallel()
	w := story.New(t, story.At("2019-05-20"))
	w.Rate("USD ARS 40", "2019-05-09")
	w.Rate("USD ARS 45", "2019-05-10")
	w.Rate("USD ARS 50", "2019-05-13")
	w.Rate("ARS BRL 0.08", "2019-05-01")
	w.Rate("EUR USD 1.10", "2019-05-02")
	w.Charge("sunday", "u", "USD 1", "2019-05-12").Has(`{"amount": "45.00"}`)
	w.Charge("inverse", "u", "BRL 1", "2019-05-12").Has(`{"amount": "12.50"}`)
	w.Charge("across", "u", "EUR 1", "2019-05-12").Has(`{"amount": "49.50"}`)
	w.Charge("before any", "u", "USD 1", "2019-05-08").Is(http.StatusAccepted, held)
	w.Charge("no pair", "u", "JPY 1", "2019-05-12").Is(http.StatusAccepted, held)
	w.Pay("today's", "u", "USD 1").Has(`{"amount": "50.00"}`)
	w.Get("/v1/events/sunday").Has(`{"original": {"rate": "45", "rate_date": "2019-05-10"}}`)
	w.Get("/v1/events/across").Has(`{"original": {"rate": "49.5", "rate_date": "2019-05-02"}}`)
	w.Get("/v1/rates?base=USD&from=2019-05-10&to=2019-05-13").Lists(`{"rate": "45"}, {"rate": "50"}`)
	w.Post("/v1/rates", `{"base": "USD", "quote": "USD", "rate": 1e-19, "date": "2019-05-01"}`).Invalid("rate", "quote")
	w.Post("/v1/rates", `{"base": "USD", "quote": "ARS", "rate": 0, "date": "2019-05-01"}`).Invalid("rate")
}

func TestHeldCommandsApplyInOrderWhenTheRateArrives(t *testing.T) {
	t.Parallel()
	for _, options := range [][]story.Option{nil, {story.TwoWorkers}} {
		w := story.New(t, options...)
		event := w.Charge("e", "u", "USD 10", may16).Is(http.StatusAccepted, held)
		w.Charge("e", "u", "USD 10.00", may16).Is(http.StatusAccepted, held)
		w.Charge("e", "u", "USD 11", may16).Fails(http.StatusConflict, "id_conflict")
		behind := w.Pay("behind", "u", "ARS 300").Is(http.StatusAccepted, held)
		tooMuch := w.Pay("too much", "u", "ARS 300").Is(http.StatusAccepted, held)
		w.Get("/v1/held").Lists(`{"id": "e", "needs": {"base": "USD", "quote": "ARS", "date": "2019-05-16"}}, {"id": "behind", "needs": null}, {"id": "too much"}`)
		w.Owes("u", "0.00", "0.00")
		w.Rate("USD ARS 45", "2019-05-17") // too new
		w.Settle()
		event.Follow().Has(held)

		w.Rate("USD ARS 40", may16)
		w.Settle()
		event.Follow().Has(`{"status": "applied", "amount": "400.00"}`)
		behind.Follow().Applied()
		tooMuch.Follow().Has(`{"status": "rejected", "code": "payment_exceeds_debt"}`)
		w.Get("/v1/held").Lists("")
		w.Pay("nothing is held now", "u", "ARS 101").Rejected("payment_exceeds_debt")
		w.Balanced("u")
	}
}

func TestAnEventHeldPastItsMonthIsLateAndNeverRejected(t *testing.T) {
	t.Parallel()
	w := story.New(t)
	w.Set(`"late_events": "reject"`)
	w.Charge("on time", "u", "ARS 1", may16).Applied()
	w.Charge("held", "u", "USD 1", may16).Is(http.StatusAccepted, held)
	w.Charge("only one", "v", "USD 1", may16).Is(http.StatusAccepted, held)
	w.MoveTo("2019-07-10")
	w.Rate("USD ARS 40", "2019-01-01")
	w.Settle()
	w.Get("/v1/customers/u/invoices").Lists(`{"month": "2019-05", "total": "1.00"}, {"month": "2019-07", "total": "40.00"}`)
	w.Get("/v1/customers/v/invoices").Lists(`{"month": "2019-07"}`)
	w.Get("/v1/events/held").Has(`{"status": "applied", "late": true}`)
}

func always(text string) func(*http.Request) string {
	return func(*http.Request) string { return text }
}

func TestAFeedThatIsDownEmptyOrGarbledChangesNothing(t *testing.T) {
	t.Parallel()
	option, serve := story.Feed(t, feeds.ECB)
	w := story.New(t, option)
	w.Customer("u", "EUR")
	event := w.Charge("e", "u", "USD 11", may16).Is(http.StatusAccepted, held)
	good := `<Envelope><Cube><Cube time="2019-05-15"><Cube currency="USD" rate="1.1"/><Cube currency="GBP" rate="0.9"/></Cube></Cube></Envelope>`
	for hour, body := range []string{"", "<html>Sorry</html>", "<Envelope><Cube/></Envelope>", good[:110], strings.Replace(good, "0.9", "0", 1), strings.Replace(good, "0.9", "N/A", 1)} {
		serve(always(body))
		before := strings.Count(w.Log(), `level=ERROR msg="a scheduled job failed" job=rate_feed_ecb`)
		w.MoveTo(fmt.Sprintf("2019-05-16T%02d:00:00Z", hour+1))
		w.Get("/v1/rates").Lists("")
		if strings.Count(w.Log(), `level=ERROR msg="a scheduled job failed" job=rate_feed_ecb`) == before {
			t.Errorf("no error was logged for %q", body)
		}
	}
	w.Rate("EUR GBP 0.8", "2019-05-15")
	serve(always(good))
	w.MoveTo("2019-05-17")
	event.Follow().Has(`{"status": "applied", "amount": "10.00"}`)
	w.Get("/v1/rates").Lists(`{"quote": "GBP", "rate": "0.8", "source": "manual"}, {"quote": "USD", "source": "ecb"}`)

	w.MoveTo("2019-05-30")
	w.Charge("seventh day", "u", "USD 11", "2019-05-22").Applied()
	w.Charge("eighth day", "u", "USD 11", "2019-05-23").Is(http.StatusAccepted, held)
	w.Charge("by hand", "u", "GBP 8", "2019-05-30").Has(`{"amount": "10.00"}`)
}

func TestTheECBsOwnFilesLoad(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"eurofxref-daily.xml", "eurofxref-90d.xml"} {
		published, err := os.ReadFile(story.DataFile(t, name))
		if err != nil {
			t.Fatal(err)
		}
		option, serve := story.Feed(t, feeds.ECB)
		serve(always(string(published)))
		w := story.New(t, option, story.At("2018-06-12"))
		w.Settle()
		w.Customer("u", "GBP")
		w.Charge("across the euro", "u", "USD 117.90", "2018-06-12").Has(`{"amount": "88.18"}`)
		if rates := story.All[struct{}](w, "/v1/rates?quote=USD&limit=7"); len(rates) != strings.Count(string(published), "USD") {
			t.Errorf("%s gave %d rates for the dollar", name, len(rates))
		}
	}
}

func TestArgentinasCentralBank(t *testing.T) {
	t.Parallel()
	option, serve := story.Feed(t, feeds.BCRA)
	serve(func(r *http.Request) string {
		if r.URL.Query().Get("fecha") != "2019-05-10" {
			return `{"status": 200, "results": {"fecha": null, "detalle": []}}`
		}
		return `{"status": 200, "results": {"fecha": "2019-05-10", "detalle": [
			{"codigoMoneda": "ARS", "descripcion": "PESO", "tipoCotizacion": 0},
			{"codigoMoneda": "REF", "descripcion": "DOLAR REFERENCIA COM 3500", "tipoCotizacion": 45.1},
			{"codigoMoneda": "USD", "descripcion": "DOLAR E.E.U.U.", "tipoCotizacion": 44.85830000},
			{"codigoMoneda": "VND", "descripcion": "DONG VIETNAM (C/1.000 UNIDADES)", "tipoCotizacion": 1.92},
			{"codigoMoneda": "XAU", "descripcion": "ORO", "tipoCotizacion": 0}]}}`
	})
	w := story.New(t, option)
	w.Settle()
	w.Get("/v1/rates").Lists(`{"base": "USD", "quote": "ARS", "rate": "44.8583", "source": "bcra"}, {"base": "VND", "rate": "0.00192"}`)
	w.Charge("sunday", "u", "USD 150.10", "2019-05-12").Has(`{"amount": "6733.23"}`)
}

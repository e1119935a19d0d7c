package files_test

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"centavo/test/story"
)

func encode(as encoding.Encoding, text string) string {
	encoded, err := as.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

func utf16(text string) string {
	return encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text)
}

const (
	header = "user_id,event_type,amount,currency,date\n"
	// orders have no ids, so any value that is read differently charges them all again.
	orders = header +
		"17850,VENTA,1234.50,GBP,2019-04-03 08:26:00\n" +
		"17850,ENVÍO,0.75,GBP,2019-04-25 15:00:00\n" +
		"Peña,VENTA,20.00,GBP,2019-05-14 00:00:00\n"
	ordersAsLines = `{"user_id": 17850, "event_type": "VENTA", "amount": 1234.5, "currency": "GBP", "date": "2019-04-03T08:26:00"}
{"date": "2019-04-25T15:00:00", "user_id": 17850.0, "event_type": "ENV\u00cdO", "amount": 7.5e-1, "currency": "GBP", "event_id": null}
{"customerId": "Peña", "eventType": "venta", "amount": "20", "currency": "gbp", "date": "2019-05-14"}
`
)

func dated(layout string) string {
	return regexp.MustCompile(`20(\d\d)-(\d\d)-(\d\d)`).ReplaceAllString(orders, layout)
}

func TestAFileSavedAnotherWayChangesNothing(t *testing.T) {
	d := newDesk(t, story.Start)
	d.load("events", orders).exits(0, "3 rows, 3 applied.")
	d.Owes("17850", "1235.25", "0.00")
	d.Owes("Peña", "20.00", "0.00")
	charges := d.export("charges")

	list := "[" + strings.ReplaceAll(strings.TrimSpace(ordersAsLines), "\n", ",\n") + "]"
	for name, content := range map[string]string{
		"the same":                  orders,
		"byte-order mark":           "\uFEFF" + orders,
		"UTF-16":                    utf16(orders),
		"UTF-16 with no mark":       encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), orders),
		"Windows-1252":              encode(charmap.Windows1252, orders),
		"separate accents":          norm.NFD.String(orders),
		"CRLF":                      replace(orders, "\n", "\r\n"),
		"CR":                        replace(orders, "\n", "\r"),
		"no last line end":          strings.TrimSpace(orders),
		"tabs":                      replace(orders, ",", "\t"),
		"semicolons, decimal comma": replace(orders, "1234.50", "1.234,50", ",", ";", ".", ","),
		"Excel's sep line":          "sep=;\n" + replace(orders, ",", ";"),
		"all in quotes":             `"` + strings.TrimSuffix(replace(orders, ",", `","`, "\n", "\"\n\""), `"`),
		"header case and spaces":    replace(orders, header, " User ID ,EVENT_TYPE, Amount,Currency ,Date\n"),
		"title":                     "Orders, by date\n\n" + orders,
		"empty rows and columns":    replace(orders, "\n", ",,\n\n,,,,,,\n"),
		"header repeated":           replace(orders, "Peña", header+"Peña"),
		"ids as floats":             replace(orders, "17850", "17850.0"),
		"formatted amounts":         replace(orders, "1234.50", `"£1,234.50"`, "0.75", ".75", "20.00", "20 GBP"),
		"spaces in thousands":       replace(orders, "1234.50", "1\u202F234.50"),
		"day first":                 dated("$3/$2/20$1"),
		"month first":               dated("$2/$3/$1"),
		"dotted dates":              dated("$3.$2.20$1"),
		"month names":               replace(orders, "2019-04-03", "3 April 2019", "2019-04-25", "25-Apr-19", "2019-05-14 00:00:00", `"May 14, 2019"`),
		"twelve hours":              replace(orders, "08:26:00", "8:26 AM", "15:00:00", "3:00:00 p. m.", "00:00:00", "12:00 am"),
		"JSON Lines":                ordersAsLines,
		"JSON":                      list,
		"JSON as a batch":           utf16(`{"items": ` + list + "}"),
	} {
		t.Run(name, func(t *testing.T) {
			d := d.in(t)
			d.load("events", content).exits(0, "3 rows, 3 applied.")
			d.same("charges", d.export("charges"), charges)
		})
	}
}

func TestRespeltMetadataNeverChargesTwice(t *testing.T) {
	d := newDesk(t, story.Start)
	const sale = `{"user_id": "a", "event_type": "VENTA", "amount": 5, "currency": "GBP", "date": "2019-05-14", "metadata": {"n": 2, "by": "x y"}}`
	d.load("events", sale).exits(0, "1 applied")
	d.load("events", replace(sale, `"n": 2, "by": "x y"`, `"by":"x y","n":2`)).exits(0, "1 applied")
	d.load("events", replace(sale, `"n": 2`, `"n": 2.0`, "x y", "x\u00A0y")).exits(1, "id_conflict")
	d.Owes("a", "5.00", "0.00")
}

func TestSpellingsOfBooleansAndZones(t *testing.T) {
	d := newDesk(t, story.Start)
	d.Campaign("c", "standard", "10.00")
	const clicks = "campaign_id,user_id,premium,at\nc,a,true,2019-05-15T10:00:00Z\nc,b,false,2019-05-15T10:00:00Z\n"
	for _, spelling := range [][3]string{
		{"true", "false", "T10:00:00Z"}, {"TRUE", "FALSE", " 10:00:00 UTC"}, {"Yes", "No", " 07:00:00-0300"},
		{"1", "0", "T15:30:00+05:30"}, {"1.0", "0.0", "T10:00:00.000Z"}, {"VERDADERO", "FALSO", " 11:00:00+01"},
	} {
		d.load("clicks", replace(clicks, "true", spelling[0], "false", spelling[1], "T10:00:00Z", spelling[2])).exits(0, "2 rows, 2 applied.")
		d.Get("/v1/campaigns/c").Has(`{"spent": "0.06", "clicks": {"charged": 2, "duplicate": 0}}`)
	}
	d.load("clicks", replace(clicks, "true", "maybe", "false,2019-05-15T10:00:00Z", "no,2019-05-15 10:00")).
		exits(1, `line 2: premium: "maybe" must be true or false`, `line 3: at: "2019-05-15 10:00" has no seconds`)
}

func TestWhatIsAmbiguousWaitsForItsFlag(t *testing.T) {
	d := newDesk(t, story.Start)
	sale := func(user, amount, date string) string {
		return header + user + ",VENTA," + amount + ",GBP," + date + "\n"
	}

	d.load("events", sale("a", "1.230", "2019-05-01")).exits(2, `"1.230" on line 2`, "--decimal", "Nothing was sent")
	d.load("events", sale("a", "5", "03/04/2019")).exits(2, `"03/04/2019" on line 2`, "--date-order")
	d.load("events", sale("a", "5", "19/05/16")).exits(2, `"19/05/16" on line 2`, "--date-order")
	d.load("events", sale("a", "5", "03/04/2019")+sale("a", "5", "13/04/2019")+sale("a", "5", "04/13/2019")).exits(2, "the file has both", "--date-order")
	d.load("events", encode(charmap.Windows1251, sale("Магазин", "5", "2019-05-01"))).exits(2, "line 2", "--encoding")
	d.load("events", encode(japanese.ShiftJIS, sale("商店", "5", "2019-05-01"))).exits(2, "line 2", "--encoding")
	d.load("events", encode(charmap.Macintosh, sale("Peña", "5", "2019-05-01"))).exits(2, "line 2", "--encoding")
	d.load("events", sale("Peña", "5", "2019-05-01")+sale("Pe\xF1a", "5", "2019-05-01")).exits(2, "line 4", "--encoding")
	d.load("events", sale("Pe\xF1a", "5", "2019-05-01"), "--encoding", "utf-8").exits(2, "line 2 is not in utf-8")
	d.Get("/v1/customers").Lists("")

	d.load("events", sale("a", "1.230", "03/04/2019"), "--decimal", "point", "--date-order", "dmy").exits(0)
	d.load("events", sale("b", "1.230", "03/04/2019"), "--decimal", "comma", "--date-order", "mdy").exits(0)
	d.load("events", encode(charmap.Windows1251, sale("Магазин", "5", "2019-05-01")), "--encoding", "windows-1251").exits(0)
	d.load("events", sale("Pe\xF1a", "6", "2019-05-01")).exits(0, `read as Windows-1252, which gives "Peña"`)
	d.Get("/v1/customers/a/charges").Lists(`{"amount": "1.23", "date": "2019-04-03T00:00:00Z"}`)
	d.Get("/v1/customers/b/charges").Lists(`{"amount": "1230.00", "date": "2019-03-04T00:00:00Z"}`)
	d.Owes("Магазин", "5.00", "0.00")
	d.Owes("Peña", "6.00", "0.00")
}

func TestARateBelowOneIsNotThousands(t *testing.T) {
	d := newDesk(t, story.Start)
	d.load("rates", "GBP;Date;HRK\n0,871;14 May 2019;7,4\n").exits(0, "1 row, 1 applied.", "not current currencies: HRK")
	d.Get("/v1/rates").Lists(`{"base": "EUR", "quote": "GBP", "rate": "0.871", "date": "2019-05-14"}`)
}

func TestAValueThatCannotBeReadIsNotGuessed(t *testing.T) {
	d := newDesk(t, story.Start)
	for row, cause := range map[string]string{
		"a,VENTA,12 50,GBP,2019-05-01":       `amount: "12 50" is not a number`,
		"a,VENTA,12£50,GBP,2019-05-01":       `amount: "12£50" is not a number`,
		"a,VENTA,50¢,USD,2019-05-01":         `amount: "50¢" is not a number`,
		"a,VENTA,5k,GBP,2019-05-01":          `amount: "5k" is not a number`,
		"a,VENTA,$5,GBP,2019-05-01":          `amount: "$5" has the symbol $, and the currency is GBP`,
		"a,VENTA,(5.00),GBP,2019-05-01":      `amount: "(5.00)" must be above zero`,
		"a,VENTA,5,GBP,43586":                `date: "43586" is a number and not a date`,
		"a,VENTA,5,GBP,31/04/2019":           `date: "31/04/2019" is not a date`,
		"1.23457E+11,VENTA,5,GBP,2019-05-01": `user_id: "1.23457E+11" looks like an id that a spreadsheet has rewritten`,
		"17.850,VENTA,5,GBP,2019-05-01":      `user_id: "17.850" looks like an id that a spreadsheet has rewritten`,
		"NaN,VENTA,5,GBP,2019-05-01":         `user_id: "NaN" stands for no value`,
		"a,VENTA,1,234.50,GBP,2019-05-01":    "it has more values than the header has columns",
		"Total":                              `it has one value, "Total"`,
	} {
		d.load("events", header+row).exits(1, "line 2: "+cause, "1 row, 1 invalid.")
	}
	d.load("customers", `{"id": true}`+"\n"+`{"id": "a",}`).exits(1, "line 1: id: true is not text or a number", "line 2: it is not JSON")
	d.Get("/v1/customers").Lists("")
}

func TestAFileThatCannotBeReadSendsNothing(t *testing.T) {
	d := newDesk(t, story.Start)
	for content, cause := range map[string]string{
		"":                                     "it is empty",
		"PK\x03\x04":                           "it is a workbook",
		orders + `a,"VENTA,5,GBP,2019-05-01`:   "line 5: a quote is out of place",
		replace(orders, "amount", "total"):     "line 1: there is no column for amount; name one with --map amount=COLUMN",
		replace(orders, "date", "date,Notes"):  `--ignore "Notes"`,
		replace(orders, "date", "date,Amount"): "amount is given twice",
		"[" + ordersAsLines:                    "line 2: it is not JSON",
		"// orders\n" + ordersAsLines:          `line 1: "// orders" is not JSON`,
	} {
		d.load("events", content).exits(2, cause, "Nothing was sent")
	}
	d.load("rates", "<html></html>").exits(2, "holds no rates")
	d.Get("/v1/customers").Lists("")
}

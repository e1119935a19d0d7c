package files_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"centavo/test/story"
)

func TestADryRunChecksAndSendsNothing(t *testing.T) {
	d := newDesk(t, story.Start)
	d.load("events", orders, "--dry-run").exits(0, "3 rows, 3 valid.", "nothing was sent")
	d.load("events", orders+"a,VENTA,1.2345,GBP,2019-05-01\n", "--dry-run").exits(1, "4 rows, 1 invalid, 3 valid.", "line 5: amount: GBP has 2 decimals", "would not go in")
	d.load("rates", "base,quote,rate,date\nEUR,EUR,1,2019-05-01\n", "--dry-run").exits(1, "line 2: quote: must differ from base")
	d.Get("/v1/customers").Lists("")
}

func TestOtherColumnsAndConstants(t *testing.T) {
	d := newDesk(t, story.Start)
	const file = "Order No,Buyer,Total,date,Notes\n7,a,12.50,2019-05-01,gift\n"
	flags := []string{"--map", "event_id=Order No,user_id=Buyer", "--map", "amount=Total", "--set", "event_type=VENTA", "--set", "currency=GBP", "--ignore", "Notes"}
	d.load("events", file, append(flags, "--map", "metadata=Extra")...).exits(2, `--map names the column "Extra"`)
	d.load("events", file, append(flags, "--set", "colour=red")...).exits(2, "--set colour names no field")
	d.load("events", file, append(flags, "--set", "date=2019-05-02")...).exits(2, "date is given twice")
	d.load("events", file, flags...).exits(0, "1 row, 1 applied.")
	d.holds(d.export("charges"), "id customer_id event_type amount currency", "7|a|VENTA|12.50|GBP")
}

func TestAnImportIDStandsForTheFile(t *testing.T) {
	d := newDesk(t, story.Start)
	const sale = "a,VENTA,1.00,GBP,2019-05-01\n"
	first := d.load("events", header+sale+sale).exits(0, "2 applied", "--import-id")
	d.Owes("a", "2.00", "0.00")

	id := regexp.MustCompile(`--import-id (\w+)`).FindStringSubmatch(first.out)[1]
	d.load("events", header+sale+sale+sale, "--import-id", id).exits(0, "3 applied")
	d.Owes("a", "3.00", "0.00")

	d.load("events", header+sale+sale, "--import-id", "another-day").exits(0, "2 applied")
	d.Owes("a", "5.00", "0.00")
}

func TestBadRowsAreMendedAndImported(t *testing.T) {
	d := newDesk(t, story.Start)
	file := "May\n" + replace(header, ",", ";") + "a;VENTA;10,50;GBP;2019-05-01\n\na;=SALE;1.200;GBP;2019-05-01\na;VENTA;ten;GBP;2019-05-01\n"
	d.load("events", file).exits(1, "3 rows, 1 applied, 2 invalid.", "line 5: event_type", "2 rows did not go in; see "+d.badRows())
	d.Owes("a", "10.50", "0.00")
	bad := d.read(d.badRows())
	d.holds(bad, "import_line event_type amount", "5|'=SALE|1.200", "6|VENTA|ten")
	d.same("the cause", d.records(bad)[1]["import_cause"], `amount: "ten" is not a number`)
	d.importFile("events", d.badRows()).exits(2, "--decimal")
	d.importFile("events", d.badRows(), "--decimal", "comma").exits(2, "--bad-rows names the file that is being imported")

	for range 2 {
		d.load("events", replace(bad, "'=SALE", "VENTA", ",ten,", ",10,"), "--decimal", "comma").exits(0, "2 rows, 2 applied.")
		d.Owes("a", "1220.50", "0.00")
	}
}

func TestRejectedAndHeldRows(t *testing.T) {
	d := newDesk(t, story.Start)
	d.load("events", header+"a,VENTA,10,GBP,2019-05-15\nb,VENTA,10,EUR,2019-05-15\n").exits(0, "2 rows, 1 applied, 1 held.", "exchange rate")
	d.load("rates", "base,quote,rate,date\nEUR,GBP,0.9,2019-05-15\n").exits(0, "1 applied")
	d.Settle()
	d.Owes("b", "9.00", "0.00")

	d.load("payments", "payment_id,user_id,amount,currency\np1,a,15,GBP\n").exits(1, "line 2: payment_exceeds_debt", "1 rejected", "stays rejected")
	d.Charge("more", "a", "GBP 5.00", "2019-05-15").Applied()
	d.load("payments", replace(d.read(d.badRows()), ",p1,", ",,")).exits(0, "1 applied")
	d.Owes("a", "0.00", "0.00")
}

func TestEachCustomersRowsKeepTheirOrder(t *testing.T) {
	d := newDesk(t, story.Start)
	// Each customer's payments clear its debt exactly, so only its last may be refused. They span three batches.
	const customers, each = 3, 700
	payments := []string{"payment_id,user_id,amount,currency"}
	for c := range customers {
		d.Charge(fmt.Sprint("e", c), fmt.Sprint("c", c), fmt.Sprintf("GBP %d", each), "2019-05-15").Applied()
	}
	for i := range customers * (each + 1) {
		payments = append(payments, fmt.Sprintf("p%d,c%d,1,GBP", i, i%customers))
	}
	d.load("payments", strings.Join(payments, "\n")).exits(1, "2103 rows, 2100 applied, 3 rejected.")
	d.holds(d.read(d.badRows()), "payment_id", "p2100", "p2101", "p2102")

	var inOrder []string
	for c := range customers {
		for i := range each {
			inOrder = append(inOrder, fmt.Sprint("p", i*customers+c))
		}
	}
	d.holds(d.export("payments"), "id", inOrder...)
}

func TestCustomersAndInvoices(t *testing.T) {
	d := newDesk(t, story.Start)
	const invoices = "invoice_id,customer_id,description,amount\ni1,a,Design,100\ni1,a,Print,20.50\ni2,a,Post,3\n"
	for range 2 {
		d.load("customers", "Customer ID,Name,Currency\na,\"Añil, Ltd\",EUR\n").exits(0, "1 applied")
		d.load("invoices", invoices).exits(0, "3 rows, 3 applied.")
		d.Get("/v1/customers").Lists(`{"id": "a", "name": "Añil, Ltd", "currency": "EUR"}`)
		d.Get("/v1/customers/a/invoices").Lists(`{"id": "i1", "number": 1, "total": "120.50"}, {"id": "i2", "number": 2, "total": "3.00"}`)
	}

	// An invoice goes in whole or not at all.
	const columns = "id,customer_id,description,amount\n"
	d.load("invoices", columns+"i3,a,One,1\ni4,a,Two,2\ni3,a,Three,3\n").exits(2, `line 4: invoice "i3" starts on line 2`)
	d.load("invoices", columns+strings.Repeat("i3,a,One,1\n", 501)).exits(2, "more than 500 lines")
	d.load("invoices", columns+"i3,a,One,1\ni3,a,Two,two\ni4,nobody,One,1\n").exits(1, "2 invalid, 1 rejected", "line 4: customer_not_found")
	d.Owes("a", "123.50", "0.00")
}

func TestStandardInputAndAWrongKey(t *testing.T) {
	d := newDesk(t, story.Start)
	desk{d.As("not-the-key-of-this-server"), d.dir}.load("events", orders).exits(2, "did not finish", "unauthorized")
	if _, err := os.Stat(d.badRows()); err == nil {
		t.Fatal("a wrong key made the rows bad")
	}

	command := story.Built(t).Command(t.Context(), "import", "events", "-", "--url", d.Client.URL, "--api-key", d.Client.Key)
	command.Stdin, command.Dir = strings.NewReader(orders), d.dir
	out, _ := command.CombinedOutput()
	result{t, string(out), command.ProcessState.ExitCode()}.exits(0, "3 rows, 3 applied.")
	d.Owes("17850", "1235.25", "0.00")
}

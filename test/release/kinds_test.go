package release_test

import (
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// form says how a kind of command can be written.
type form struct {
	queue   string // that carries it, unless it is decided where it is asked for
	agendas string // that can hold it
	route   string // that asks for it, and so leaves a receipt
}

var forms = map[string]form{
	"bill_ad_spend":           {queue: "ledger", agendas: "timers holds"},
	"change_subscription":     {queue: "ledger", route: "POST /v1/subscriptions/{id}/{action}"},
	"charge_answered":         {queue: "ledger", agendas: "timers"},
	"click":                   {queue: "clicks", route: "POST /v1/clicks"},
	"close_month":             {queue: "ledger", agendas: "closes timers"},
	"collect_due":             {queue: "ledger", agendas: "timers"},
	"collect_invoice":         {queue: "ledger", route: "POST /v1/invoices/{id}/collect"},
	"count_click_refund_part": {queue: "clicks", agendas: "timers"},
	"create_api_key":          {route: "POST /v1/api-keys"},
	"create_campaign":         {queue: "clicks", route: "POST /v1/campaigns"},
	"create_customer":         {queue: "ledger", route: "POST /v1/customers"},
	"create_invoice":          {queue: "ledger", route: "POST /v1/invoices"},
	"create_subscription":     {queue: "ledger", route: "POST /v1/subscriptions"},
	"create_webhook_endpoint": {route: "POST /v1/webhook-endpoints"},
	"credit_invoice":          {queue: "ledger", route: "POST /v1/invoices/{id}/credit-notes"},
	"delete_webhook_endpoint": {route: "DELETE /v1/webhook-endpoints/{id}"},
	"deliver":                 {queue: "notifications", agendas: "timers"},
	"end_grace_period":        {queue: "ledger", agendas: "timers"},
	"event":                   {queue: "ledger", agendas: "holds", route: "POST /v1/events"},
	"fan_out_billing_run":     {queue: "ledger", agendas: "timers"},
	"fan_out_click_refund":    {queue: "clicks", agendas: "timers"},
	"mark_past_due":           {queue: "ledger", agendas: "timers"},
	"payment":                 {queue: "ledger", agendas: "holds", route: "POST /v1/payments"},
	"post_rate":               {route: "POST /v1/rates"},
	"publish_notices":         {queue: "notifications", agendas: "timers"},
	"put_payment_method":      {queue: "ledger", route: "PUT /v1/customers/{id}/payment-method"},
	"put_strategy":            {route: "PUT /v1/strategies/{name}"},
	"refund_answered":         {queue: "ledger", agendas: "timers"},
	"refund_payment":          {queue: "ledger", route: "POST /v1/payments/{id}/refunds"},
	"release_held":            {queue: "ledger", agendas: "timers"},
	"remove_payment_method":   {queue: "ledger", route: "DELETE /v1/customers/{id}/payment-method"},
	"renew_subscription":      {queue: "ledger", agendas: "timers holds"},
	"resend_delivery":         {route: "POST /v1/webhook-endpoints/{id}/deliveries/{delivery_id}/resend"},
	"resolve_attempt":         {queue: "ledger", route: "POST /v1/attempts/{id}/resolve"},
	"resolve_refund":          {queue: "ledger", route: "POST /v1/refunds/{id}/resolve"},
	"review_collection":       {queue: "ledger", agendas: "timers"},
	"revoke_api_key":          {route: "DELETE /v1/api-keys/{id}"},
	"rotate_webhook_secret":   {route: "POST /v1/webhook-endpoints/{id}/rotate-secret"},
	"set_campaign_status":     {queue: "clicks", route: "POST /v1/campaigns/{id}/pause"},
	"settle":                  {queue: "ledger", agendas: "timers"},
	"start_billing_run":       {route: "POST /v1/billing-runs"},
	"start_click_refund":      {route: "POST /v1/click-refunds"},
	"step_click_refund":       {queue: "clicks", agendas: "timers"},
	"take_transfer_turn":      {queue: "collections", agendas: "timers"},
	"tally_billing_run":       {queue: "ledger", agendas: "timers"},
	"top_up_campaign":         {queue: "clicks", route: "POST /v1/campaigns/{id}/top-up"},
	"update_customer":         {queue: "ledger", route: "PATCH /v1/customers/{id}"},
	"update_settings":         {route: "PATCH /v1/settings"},
	"visit_customer":          {queue: "ledger", agendas: "timers"},
	"void_invoice":            {queue: "ledger", route: "POST /v1/invoices/{id}/void"},
}

// pointers gives the partitions that point at each kind of row. Their values have
// one type, so the stored names do not tell them apart.
var pointers = map[string]string{
	"api-key":      "index/api-keys",
	"attempt":      "index/attempts index/pending-attempts customer-attempts",
	"billing-run":  "index/billing-runs",
	"campaign":     "index/campaigns customer-campaigns",
	"click-refund": "index/click-refunds",
	"customer":     "index/customers",
	"dead-letter":  "index/dead-letters",
	"delivery":     "deliveries",
	"funds":        "credit-notes",
	"invoices":     "index/invoices index/escalations",
	"journal":      "index/journal",
	"refund":       "index/pending-refunds customer-refunds",
	"subscription": "index/subscriptions customer-subscriptions",
}

const (
	deadMessage      = "a message on a dead-letter queue"
	readableLetter   = "a dead letter that can be read"
	unreadableLetter = "a dead letter that cannot be read"
)

var storedName = regexp.MustCompile(`^(row|command):([\w/-]+)`)

// kindsWanted returns the census that a release's stored names call for.
func kindsWanted(t *testing.T, release string) []string {
	wanted := []string{deadMessage, readableLetter, unreadableLetter, "tally_billing_run as a receipt"} // the one task with an id
	for _, status := range []string{"applied", "duplicate", "held", "rejected"} {
		wanted = append(wanted, "a receipt that says "+status)
	}
	for _, line := range linesOf(t, pathIn(release, "stored-names.txt")) {
		switch name := storedName.FindStringSubmatch(line); {
		case name == nil:
		case name[1] == "row":
			for place := range strings.FieldsSeq(name[2] + " " + pointers[name[2]]) {
				wanted = append(wanted, "row:"+place)
			}
		case forms[name[2]] == form{}:
			t.Fatalf("say in forms how a command of kind %s is written", name[2])
		default:
			wanted = append(wanted, forms[name[2]].names(name[2])...)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(wanted)))
}

func (f form) names(kind string) (names []string) {
	if f.route != "" {
		names = append(names, kind+" as a receipt")
	}
	if f.queue != "" {
		names = append(names, kind+" on the "+f.queue+" queue")
	}
	for agenda := range strings.FieldsSeq(f.agendas) {
		if names = append(names, kind+" on the "+agenda+" agenda"); agenda == "holds" {
			names = append(names, "held "+kind+" on the "+f.queue+" queue")
		}
	}
	return names
}

func holdsEveryKind(t *testing.T, set string) {
	taped := readJSON[tape](t, pathIn(set, requestsFile))
	found, wanted := takeCensus(t, set, taped.Requests), kindsWanted(t, path.Dir(set))
	for _, kind := range wanted {
		if !found[kind] {
			t.Errorf("%s lacks %s", set, kind)
		}
	}
	for kind := range found {
		if !slices.Contains(wanted, kind) && !strings.HasSuffix(kind, " as a receipt") {
			t.Errorf("%s holds %s, which neither forms nor pointers foresees", set, kind)
		}
	}
	for _, route := range taped.Routes {
		if !slices.ContainsFunc(taped.Requests, func(r request) bool { return r.on(route) && r.Status < 300 }) {
			t.Errorf("%s lacks a request that %s took", set, route)
		}
	}
	files, err := os.ReadDir(pathIn(set, importsDir))
	check(t, err)
	for _, kind := range []string{"clicks", "customers", "events", "invoices", "payments", "rates"} {
		if !slices.ContainsFunc(files, func(f os.DirEntry) bool { return strings.Contains(f.Name(), "-"+kind+".") }) {
			t.Errorf("%s lacks an import of %s", set, kind)
		}
	}
}

func TestAReleasesDataHoldsEveryKindThatItCouldWrite(t *testing.T) {
	t.Parallel()
	eachWholeSet(t, holdsEveryKind)
}

// The first data set lacks kinds, and so shows that the census can miss them.
func TestTheCensusFindsOnlyWhatIsThere(t *testing.T) {
	t.Parallel()
	found := takeCensus(t, "release-1", nil)
	for kind, want := range map[string]bool{
		"row:index/invoices": true, "event on the holds agenda": true, "click on the clicks queue": true, readableLetter: true,
		"row:uses": false, "payment on the holds agenda": false, "settle on the ledger queue": false, unreadableLetter: false, deadMessage: false,
	} {
		if found[kind] != want {
			t.Errorf("%s: found is %t", kind, found[kind])
		}
	}
}

package importer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"centavo/internal/engine/store"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
	"centavo/internal/web/client"
	"centavo/internal/web/ingest"
	"centavo/internal/web/rest"
)

const (
	batchItems = 1000
	batchBytes = rest.MaxBodyBytes - 64<<10
	// maxRounds bounds how often a batch is posted until all of it has an outcome.
	maxRounds = 45
)

// The outcomes that are counted, beside the API's own.
const (
	Valid    = "valid" // in a dry run
	Invalid  = ingest.Invalid
	Rejected = "rejected"
)

// Report is told of each row's outcome, in the file's order. cause is set for a bad one.
// values are spelt as in the file.
type Report func(outcome, cause string, line int, values []string) error

// item is one request, and the rows that it was made of.
type item struct {
	rows           []row
	body           []byte
	outcome, cause string
}

// Columns returns the names of the values that a Report is given.
func (p *Plan) Columns() []string { return p.names() }

// Batched reports whether rows go through the queue, which keeps every outcome under its id.
func (p *Plan) Batched() bool { return p.batched }

// Send posts every row, each customer's and campaign's in order, and waits for
// the outcomes. With a nil client it only checks them.
func (p *Plan) Send(ctx context.Context, to *client.Client, report Report) error {
	var batch []*item
	size := 0
	flush := func() (err error) {
		for _, it := range batch {
			p.assemble(it, to == nil)
		}
		if to != nil {
			err = p.post(ctx, to, batch)
		}
		for _, it := range batch {
			for i := 0; i < len(it.rows) && err == nil; i++ {
				err = report(it.outcome, it.cause, it.rows[i].line, it.rows[i].given)
			}
		}
		batch, size = nil, 0
		return cmp.Or(err, ctx.Err())
	}
	err := p.ready(func(r row) error {
		// Lines of one invoice follow each other under its id.
		if n := len(batch); n > 0 && p.name == "invoices" && p.value(r, "id") == p.value(batch[n-1].rows[0], "id") {
			batch[n-1].rows = append(batch[n-1].rows, r)
			return nil
		}
		length := len(p.object(r, nil))
		if len(batch) == batchItems || size+length > batchBytes {
			if err := flush(); err != nil {
				return err
			}
		}
		batch, size = append(batch, &item{rows: []row{r}}), size+length+1
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}

// object writes a row's values as JSON. keep, if set, picks the fields.
func (p *Plan) object(r row, keep func(name string) bool) []byte {
	text := []byte{'{'}
	for i, f := range p.fields {
		value := r.values[i]
		if value == "" || keep != nil && !keep(f.name) {
			continue
		}
		text = append(text, `"`+f.name+`":`...)
		if f.shape == flag || f.shape == structured && (value[0] == '{' || value[0] == '[') && jsontext.Value(value).IsValid() {
			text = append(text, value...)
		} else {
			text, _ = jsontext.AppendQuote(text, value) // the file's text is valid UTF-8
		}
		text = append(text, ',')
	}
	return append(bytes.TrimSuffix(text, []byte(",")), '}')
}

func (p *Plan) assemble(it *item, dryRun bool) {
	first := it.rows[0]
	if it.body = p.object(first, nil); p.name == "invoices" && p.value(first, "lines") == "" {
		it.body = p.invoice(it)
	} else if len(it.rows) > 1 {
		it.cause = "the id is on several rows"
	}
	for _, r := range it.rows {
		it.cause = cmp.Or(it.cause, r.bad)
	}
	if len(it.body) > batchBytes {
		it.cause = "the row is larger than a request may be"
	}
	if dryRun && it.cause == "" {
		if it.outcome = Valid; p.check(it.body) != nil {
			it.cause = fault.As(p.check(it.body)).Message
		}
	}
	if it.cause != "" {
		it.outcome = Invalid
	}
}

func (p *Plan) invoice(it *item) []byte {
	ofLine := func(name string) bool { return name == "description" || name == "amount" }
	head := p.object(it.rows[0], func(name string) bool { return !ofLine(name) })
	lines := make([][]byte, len(it.rows))
	for i, r := range it.rows {
		if lines[i] = p.object(r, ofLine); !bytes.Equal(head, p.object(r, func(name string) bool { return !ofLine(name) })) {
			it.cause = "the rows of this invoice name different customers, currencies or metadata"
		}
	}
	return slices.Concat(head[:len(head)-1], []byte(`,"lines":[`), bytes.Join(lines, []byte(",")), []byte("]}"))
}

func (p *Plan) post(ctx context.Context, to *client.Client, batch []*item) (err error) {
	for range maxRounds {
		waiting := slices.DeleteFunc(slices.Clone(batch), func(it *item) bool { return it.outcome != "" })
		switch {
		case len(waiting) == 0 || err != nil:
			return err
		case p.batched:
			err = p.postBatch(ctx, to, waiting)
		default:
			err = p.postEach(ctx, to, waiting)
		}
	}
	return cmp.Or(err, errors.New("the rows are queued and still have no outcome; run the import again later, which is safe"))
}

func (p *Plan) postBatch(ctx context.Context, to *client.Client, items []*item) error {
	bodies := make([][]byte, len(items))
	for i, it := range items {
		bodies[i] = it.body
	}
	answer, err := client.Call[ingest.BatchResults](ctx, to, client.Request{
		Method: http.MethodPost, Path: "/v1/" + p.name + "/batch", Header: http.Header{"Prefer": {"wait=20"}},
		Body: slices.Concat([]byte(`{"items":[`), bytes.Join(bodies, []byte(",")), []byte("]}")),
	})
	if err == nil && len(answer.Results) != len(items) {
		return fmt.Errorf("%d rows were answered with %d results", len(items), len(answer.Results))
	}
	for i, result := range answer.Results {
		switch result.Status {
		case "pending", ingest.NotQueued:
		case Invalid:
			items[i].outcome, items[i].cause = Invalid, result.Detail
		case Rejected:
			items[i].outcome, items[i].cause = Rejected, result.Code+": "+result.Detail
		default:
			items[i].outcome = result.Status
		}
	}
	return err
}

// postEach sends a request for each item: those of one customer or pair in order, and others side by side.
func (p *Plan) postEach(ctx context.Context, to *client.Client, items []*item) error {
	lanes := map[string][]*item{}
	for _, it := range items {
		r := it.rows[0]
		subject := cmp.Or(p.value(r, "customer_id"), p.value(r, "id")) // rates, which have neither, share one lane
		lanes[subject] = append(lanes[subject], it)
	}
	_, err := store.Each(ctx, slices.Collect(maps.Values(lanes)), func(ctx context.Context, lane []*item) (none struct{}, err error) {
		for i := 0; i < len(lane) && err == nil; i++ {
			err = p.postOne(ctx, to, lane[i])
		}
		return none, err
	})
	return err
}

func (p *Plan) postOne(ctx context.Context, to *client.Client, it *item) error {
	request := client.Request{Method: http.MethodPost, Path: "/v1/" + p.name, Body: it.body, Header: http.Header{}}
	if p.id == "" { // a rate has no id to tell a repeat by
		request.Header.Set(rest.IdempotencyKey, ident.Derive("import", p.ImportID, string(it.body)))
	}
	answer, err := client.Call[struct{ Location string }](ctx, to, request)
	switch problem, refused := errors.AsType[*rest.Problem](err); {
	case err == nil && answer.Location == "":
		it.outcome = "applied"
	case !refused || problem.Status != http.StatusConflict && problem.Status != http.StatusUnprocessableEntity:
		return err
	case problem.Code == "invalid_request":
		it.outcome, it.cause = Invalid, problem.Detail
	default:
		it.outcome, it.cause = Rejected, problem.Error()
	}
	return nil
}

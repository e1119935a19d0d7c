package rest

import (
	"cmp"
	"context"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"centavo/internal/engine/command"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
	"centavo/internal/web/access/apikey"
)

const (
	// IdempotencyKey is the header that makes a write safe to repeat.
	IdempotencyKey = "Idempotency-Key"
	maxKeyLength   = 255
)

// Route describes an operation.
type Route struct {
	// On is the method and the path: "GET /v1/customers/{id}".
	On      string
	ID      string
	Summary string
	// Scopes may call it, beside admin. A GET that names none is open to read keys.
	Scopes []apikey.Scope
	// Status is that of success, if it is not 200.
	Status int
	// Also lists the other statuses that answer with the same body.
	Also []int
}

// Group is the routes under one heading of the document.
type Group struct {
	*Router
	tag string
}

// Group returns the routes under a heading.
func (r *Router) Group(tag string) Group { return Group{Router: r, tag: tag} }

// None is the parameters, or the body, of a route that takes none.
type None struct{}

// ByID is the parameters of a route that takes only the id in its path.
type ByID struct {
	ID ID `path:"id"`
}

func (p ByID) String() string { return string(p.ID) }

func (g Group) operation(route Route) huma.Operation {
	method, path, _ := strings.Cut(route.On, " ")
	if method == http.MethodGet && route.Scopes == nil {
		route.Scopes = []apikey.Scope{apikey.Read}
	}
	op := huma.Operation{
		Method: method, Path: path, OperationID: route.ID, Summary: route.Summary, Tags: []string{g.tag},
		DefaultStatus: cmp.Or(route.Status, http.StatusOK),
	}
	for _, scope := range slices.Concat(route.Scopes, []apikey.Scope{apikey.Admin}) {
		op.Security = append(op.Security, map[string][]string{securityScheme: {string(scope)}})
	}
	return op
}

type answer[R any] struct{ Body R }

// Read adds a GET route. P holds its path and query parameters.
func Read[P, R any](g Group, route Route, handle func(context.Context, P) (R, error)) {
	huma.Register(g.api, g.operation(route), func(ctx context.Context, params *P) (*answer[R], error) {
		body, err := handle(ctx, *params)
		if err != nil {
			return nil, g.problem(ctx, err)
		}
		return &answer[R]{Body: body}, nil
	})
}

// File is an answer that is not JSON.
type File struct {
	ContentType string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	Parts       int    `header:"Centavo-Parts" doc:"How many parts the whole has."`
	Body        []byte
}

// Download adds a GET route that answers with a file of one media type.
func Download[P any](g Group, route Route, mediaType string, handle func(context.Context, P) (File, error)) {
	op := g.operation(route)
	op.Responses = map[string]*huma.Response{"200": {Description: "OK", Content: map[string]*huma.MediaType{mediaType: {}}}}
	huma.Register(g.api, op, func(ctx context.Context, params *P) (*File, error) {
		file, err := handle(ctx, *params)
		if err != nil {
			return nil, g.problem(ctx, err)
		}
		file.ContentType = mediaType
		return &file, nil
	})
}

// Call is a request to change something.
type Call[P, B any] struct {
	Params P
	Body   B
	// Origin's ID is the Idempotency-Key if Keyed, and otherwise random.
	command.Origin
	Keyed bool
}

// NewID returns the id that the caller gave, or else one that a repeat of the
// call under the same key gets too.
func (c Call[P, B]) NewID(given ID, prefix string) string {
	return cmp.Or(string(given), ident.Derive(prefix, c.ID))
}

// Reply lets a body choose its own status and Location header.
type Reply interface {
	Reply(context.Context) (status int, location string)
}

type changed[R any] struct {
	Status   int
	Location string `header:"Location" hidden:"true"`
	Body     R
}

// Write adds a route that changes something. B is its JSON body.
func Write[P, B, R any](g Group, route Route, handle func(context.Context, Call[P, B]) (R, error)) {
	op := g.operation(route)
	huma.Register(g.api, op, func(ctx context.Context, params *P) (*changed[R], error) {
		call, err := newCall[P, B](ctx, g.Router, *params)
		out := &changed[R]{Status: op.DefaultStatus}
		if err == nil {
			out.Body, err = handle(ctx, call)
		}
		if err != nil {
			return nil, g.failure(ctx, err)
		}
		if reply, ok := any(out.Body).(Reply); ok {
			out.Status, out.Location = reply.Reply(ctx)
		}
		return out, nil
	})
	g.describeWrite(op, route, reflect.TypeFor[B]())
}

func newCall[P, B any](ctx context.Context, r *Router, params P) (call Call[P, B], err error) {
	from := callerOf(ctx)
	body, err := readBody(from.request)
	if err != nil {
		return call, err
	}
	if call.Body, err = Decode[B](body, r.Zone); err != nil {
		return call, err
	}
	key := from.request.Header.Get(IdempotencyKey)
	if len(key) > maxKeyLength {
		return call, fault.Bad(IdempotencyKey, "must be at most %d characters", maxKeyLength)
	}
	call.Params, call.Actor, call.Keyed = params, from.key.ID, key != ""
	if call.ID = KeyID(key); !call.Keyed {
		call.ID = ident.New("req")
	}
	call.Accepted, err = r.Clock.Now(ctx)
	return call, err
}

// KeyID returns text made from an idempotency key as an id: itself, or its hash
// if it is too long or holds what an id cannot.
func KeyID(key string) string {
	if ident.Check(key) != nil {
		return ident.Derive("idem", key)
	}
	return key
}

// describeWrite adds to the document what huma was not shown. The body is kept
// from it because it would read numbers as floats.
func (g Group) describeWrite(registered huma.Operation, route Route, body reflect.Type) {
	item, schemas := g.OpenAPI().Paths[registered.Path], g.OpenAPI().Components.Schemas
	op := map[string]*huma.Operation{
		http.MethodPost: item.Post, http.MethodPut: item.Put, http.MethodPatch: item.Patch, http.MethodDelete: item.Delete,
	}[registered.Method]
	op.Parameters = append(op.Parameters, &huma.Param{
		Name: IdempotencyKey, In: "header", Schema: &huma.Schema{Type: huma.TypeString, MaxLength: new(maxKeyLength)},
		Description: "Repeating a request under the same key returns the first outcome and changes nothing.",
	})
	asJSON := func(t reflect.Type) map[string]*huma.MediaType {
		return map[string]*huma.MediaType{"application/json": {Schema: schemas.Schema(t, true, "")}}
	}
	if body != reflect.TypeFor[None]() {
		required := slices.ContainsFunc(fieldsOf(body), func(f field) bool { return f.required })
		op.RequestBody = &huma.RequestBody{Required: required, Content: asJSON(body)}
	}
	for _, status := range route.Also {
		op.Responses[strconv.Itoa(status)] = &huma.Response{
			Description: http.StatusText(status), Content: op.Responses[strconv.Itoa(op.DefaultStatus)].Content,
		}
	}
	if accepted := strconv.Itoa(http.StatusAccepted); op.Responses[accepted] == nil {
		op.Responses[accepted] = &huma.Response{Description: "Queued, with no outcome in time", Content: asJSON(reflect.TypeFor[Queued]())}
	}
}

// Package rest is what every route shares: keys and scopes, strict request
// bodies, problem details, lists, and the OpenAPI document.
package rest

import (
	"context"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"centavo/internal/engine/command"
	"centavo/internal/engine/logging"
	"centavo/internal/engine/store"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
	"centavo/internal/web/access/apikey"
)

const securityScheme = "apiKey"

// Router serves routes. Every route added through this package needs a key.
type Router struct {
	command.Env
	Keys *apikey.Ring

	mux *http.ServeMux
	api huma.API
}

// NewRouter returns a router with no routes.
func NewRouter(env command.Env, keys *apikey.Ring) *Router {
	useProblems()
	r := &Router{Env: env, Keys: keys, mux: http.NewServeMux()}
	r.api = humago.New(r.mux, huma.Config{
		OpenAPI: &huma.OpenAPI{
			OpenAPI: "3.1.0",
			Info: &huma.Info{
				Title: "Centavo", Version: "1", License: &huma.License{Name: "MIT", Identifier: "MIT"},
				Description: "Charges ad clicks, marketplace events, invoices and subscriptions, each cent exactly once.",
			},
			Components: &huma.Components{
				Schemas:         huma.NewMapRegistry("#/components/schemas/", huma.DefaultSchemaNamer),
				SecuritySchemes: map[string]*huma.SecurityScheme{securityScheme: {Type: "http", Scheme: "bearer"}},
			},
		},
		Formats:       map[string]huma.Format{"application/json": huma.DefaultJSONFormat, "json": huma.DefaultJSONFormat},
		DefaultFormat: "application/json", RejectUnknownQueryParameters: true,
	})
	r.api.UseMiddleware(r.admit)
	r.mux.HandleFunc("/", r.noRoute)
	return r
}

// OpenAPI returns the document that describes the routes.
func (r *Router) OpenAPI() *huma.OpenAPI { return r.api.OpenAPI() }

// Open adds a handler that is not part of the API and checks no key.
func (r *Router) Open(pattern string, handler http.Handler) { r.mux.Handle(pattern, handler) }

func (r *Router) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	if logging.Request(request.Context()) == "" {
		request = request.WithContext(logging.WithRequest(request.Context(), ident.New("req")))
	}
	w.Header().Set("X-Request-Id", logging.Request(request.Context()))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	if err := r.serve(w, request); err != nil {
		r.problem(request.Context(), err).write(w)
	}
}

func (r *Router) serve(w http.ResponseWriter, request *http.Request) (err error) {
	defer store.Contain(&err)
	r.mux.ServeHTTP(w, request)
	return nil
}

func (r *Router) noRoute(w http.ResponseWriter, request *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := r.mux.Handler(&http.Request{Method: method, URL: request.URL}); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		newProblem(http.StatusNotFound, "route_not_found", "there is no such route; see /docs").write(w)
		return
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	newProblem(http.StatusMethodNotAllowed, "method_not_allowed", "this route takes "+strings.Join(allowed, ", ")).write(w)
}

// caller is the request being served, and the key that it came with.
type caller struct {
	request *http.Request
	key     apikey.Key
}

type (
	callerKey   struct{}
	basePathKey struct{}
	signedInKey struct{}
)

func callerOf(ctx context.Context) caller {
	c, _ := ctx.Value(callerKey{}).(caller)
	return c
}

// Allowed reports whether the key of the request being served has a scope.
func Allowed(ctx context.Context, scope apikey.Scope) bool { return callerOf(ctx).key.Allows(scope) }

// Require refuses a request that asks, on a route open to its key, for what needs a further scope.
func Require(ctx context.Context, scope apikey.Scope) error {
	if !Allowed(ctx, scope) {
		return fault.New(fault.Forbidden, "forbidden", "this needs a key with the scope %s", scope)
	}
	return nil
}

// As returns a context in which requests made inside this process have a key that
// was checked some other way. Its scopes still apply.
func As(ctx context.Context, key apikey.Key) context.Context {
	return context.WithValue(ctx, signedInKey{}, key)
}

// Encrypted reports whether a request came over HTTPS. Only one to this very
// machine is taken not to have: anything else has a gateway or a proxy in front.
func Encrypted(request *http.Request) bool {
	host := (&url.URL{Host: request.Host}).Hostname()
	address, _ := netip.ParseAddr(host)
	return host != "localhost" && !address.IsLoopback()
}

// URL returns a path as a whole URL, on the host that the caller asked.
func URL(ctx context.Context, path string) string {
	request, scheme := callerOf(ctx).request, "http://"
	if Encrypted(request) {
		scheme = "https://"
	}
	return scheme + request.Host + Link(ctx, path)
}

// WithBasePath notes what a gateway puts in front of every path, such as a REST
// API's stage.
func WithBasePath(ctx context.Context, base string) context.Context {
	return context.WithValue(ctx, basePathKey{}, base)
}

// Link returns a path as the caller must ask for it.
func Link(ctx context.Context, path string) string {
	base, _ := ctx.Value(basePathKey{}).(string)
	return base + path
}

// admit lets a request through if its key has one of the route's scopes. A route
// that names none admits only an admin.
func (r *Router) admit(ctx huma.Context, next func(huma.Context)) {
	request, w := humago.Unwrap(ctx)
	var err error
	key, known := ctx.Context().Value(signedInKey{}).(apikey.Key)
	if !known {
		key, err = r.Keys.Check(ctx.Context(), bearer(request))
	}
	if err == nil {
		err = checkScope(key, ctx.Operation())
	}
	if err == nil {
		err = checkURL(request)
	}
	if err != nil {
		r.problem(ctx.Context(), err).write(w)
		return
	}
	next(huma.WithValue(ctx, callerKey{}, caller{request: request, key: key}))
}

func bearer(request *http.Request) string {
	scheme, secret, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(secret)
}

func checkScope(key apikey.Key, op *huma.Operation) error {
	var scopes []apikey.Scope
	var names []string
	for _, requirement := range op.Security {
		scopes, names = append(scopes, apikey.Scope(requirement[securityScheme][0])), append(names, requirement[securityScheme][0])
	}
	if !key.Allows(scopes...) {
		return fault.New(fault.Forbidden, "forbidden", "this route needs a key with the scope %s", strings.Join(names, " or "))
	}
	return nil
}

// checkURL refuses a query that would otherwise be read in part, which would
// silently drop a filter.
func checkURL(request *http.Request) error {
	query, err := url.ParseQuery(request.URL.RawQuery)
	if err != nil {
		return fault.New(fault.Unreadable, "invalid_query", "the query string cannot be read")
	}
	var bad fault.Fields
	for name, values := range query {
		if len(values) > 1 {
			bad.Add(clip(name), "must be given once")
		} else if !utf8.ValidString(values[0]) {
			bad.Add(clip(name), "must be valid UTF-8")
		}
	}
	return bad.Err()
}

// clip shortens a caller's text that is about to be quoted back.
func clip(text string) string {
	const most = 64
	if len(text) > most {
		text = text[:most] + "…"
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}

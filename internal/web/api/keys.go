package api

import (
	"context"
	"slices"
	"time"

	"centavo/internal/rules/fault"
	"centavo/internal/web/access/apikey"
	"centavo/internal/web/rest"
)

// Key is an API key.
type Key struct {
	ID        string         `json:"id"`
	Name      string         `json:"name,omitempty"`
	Scopes    []apikey.Scope `json:"scopes" enum:"ingest,read,admin"`
	Key       string         `json:"key,omitempty" doc:"The secret. It is shown once, and only its hash is kept."`
	CreatedAt time.Time      `json:"created_at,omitzero" doc:"The deployment's own key has none."`
	RevokedAt time.Time      `json:"revoked_at,omitzero"`
}

func showKey(k apikey.Key) Key {
	return Key{ID: k.ID, Name: k.Name, Scopes: k.Scopes, CreatedAt: k.CreatedAt, RevokedAt: k.RevokedAt}
}

// KeyRequest creates an API key.
type KeyRequest struct {
	Name   string         `json:"name,omitempty" maxLength:"200"`
	Scopes []apikey.Scope `json:"scopes,omitempty" enum:"ingest,read,admin" maxItems:"3" doc:"Give this, or scope for just one."`
	Scope  apikey.Scope   `json:"scope,omitempty" enum:"ingest,read,admin"`
}

// adminOnly closes a GET to read keys.
var adminOnly = []apikey.Scope{}

func (s server) keyRoutes(g rest.Group) {
	rest.Write(g, rest.Route{On: "POST /v1/api-keys", ID: "create-api-key", Summary: "Create an API key", Status: created},
		func(ctx context.Context, call rest.Call[rest.None, KeyRequest]) (Key, error) {
			scopes := slices.DeleteFunc(append(call.Body.Scopes, call.Body.Scope), func(s apikey.Scope) bool { return s == "" })
			if slices.Sort(scopes); len(scopes) == 0 {
				return Key{}, fault.Bad("scopes", "must name at least one of ingest, read, admin")
			}
			key, secret, err := s.Keys.Create(ctx, call.Origin, apikey.Request{Name: call.Body.Name, Scopes: slices.Compact(scopes)})
			shown := showKey(key)
			shown.Key = secret
			return shown, err
		})
	rest.Read(g, rest.Route{On: "GET /v1/api-keys", ID: "list-api-keys", Summary: "List the API keys that are not revoked", Scopes: adminOnly},
		func(ctx context.Context, p rest.Paging) (rest.List[Key], error) {
			page, err := s.Keys.List(ctx, p.Page())
			return rest.ListOf(page, showKey), err
		})
	rest.Write(g, rest.Route{On: "DELETE /v1/api-keys/{id}", ID: "revoke-api-key", Summary: "Revoke an API key, everywhere within a minute"},
		func(ctx context.Context, call rest.Call[rest.ByID, rest.None]) (Key, error) {
			key, err := s.Keys.Revoke(ctx, call.Origin, call.Params.String())
			return showKey(key), err
		})
}

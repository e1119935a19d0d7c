// Package apikey owns API keys. Only their hashes are stored.
package apikey

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"centavo/internal/billing/accounts/journal"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ident"
)

// Scope is a set of routes that a key may call.
type Scope string

// The scopes. Admin includes the others.
const (
	Ingest Scope = "ingest"
	Read   Scope = "read"
	Admin  Scope = "admin"
)

// Key is a stored key.
type Key struct {
	ID        string
	Name      string
	Scopes    []Scope
	Hash      string
	CreatedAt time.Time
	RevokedAt time.Time
}

// Allows reports whether the key has one of the scopes.
func (k Key) Allows(scopes ...Scope) bool {
	return slices.ContainsFunc(k.Scopes, func(s Scope) bool { return s == Admin || slices.Contains(scopes, s) })
}

// NewSecret returns the text of a new key.
func NewSecret() string { return "ck_" + strings.ToLower(rand.Text()+rand.Text()) }

// describe returns the id and hash that belong to a secret. A fast hash is
// enough, because a secret is random and not a password.
func describe(secret string) Key {
	sum := sha256.Sum256([]byte(secret))
	hash := hex.EncodeToString(sum[:])
	return Key{ID: ident.Derive("key", hash), Hash: hash}
}

func rowKey(id string) table.Key { return store.Single("api-key", id) }

const everyKey store.Index[Key] = "index/api-keys"

// Request describes a key to create.
type Request struct {
	Name   string
	Scopes []Scope
}

const (
	create command.Type[Request] = "create_api_key"
	revoke command.Type[string]  = "revoke_api_key"
)

// Create makes a key and returns its secret. A repeat of the request returns the
// same key and no secret, which was not kept.
func (r *Ring) Create(ctx context.Context, origin command.Origin, request Request) (Key, string, error) {
	secret := NewSecret()
	made := describe(secret)
	key, err := command.Direct(ctx, r.env, create.New(journal.APIKey.Owner(), origin, request), func(_ context.Context, u *command.Unit) (Key, error) {
		made.Name, made.Scopes, made.CreatedAt = request.Name, request.Scopes, u.Now.At
		store.Create(&u.Tx, rowKey(made.ID), made)
		everyKey.Add(&u.Tx, u.Now.SortKey(), made.ID, rowKey(made.ID))
		journal.Record(u, origin.Actor, journal.APIKey, made.ID, nil, made.values())
		return made, nil
	})
	if key.ID != made.ID {
		secret = ""
	}
	return key, secret, err
}

// Revoke ends a key: at once in this process, and within CacheLife everywhere.
func (r *Ring) Revoke(ctx context.Context, origin command.Origin, id string) (Key, error) {
	defer r.cache.Delete(id)
	return command.Direct(ctx, r.env, revoke.New(journal.APIKey.Owner(), origin, id), func(ctx context.Context, u *command.Unit) (Key, error) {
		row, err := r.load(ctx, id)
		switch {
		case err != nil || !row.Value.RevokedAt.IsZero():
			return row.Value, err
		case row.Value.ID == "":
			return Key{}, fault.Missing("api_key", id)
		}
		journal.Record(u, origin.Actor, journal.APIKey, id, row.Value.values(), nil)
		row.Value.RevokedAt = u.Now.At
		store.Put(&u.Tx, row)
		return row.Value, nil
	})
}

// List returns the keys that are not revoked. The first page starts with the
// deployment's own key, which is configured and not stored.
func (r *Ring) List(ctx context.Context, page store.Page) (store.Paged[Key], error) {
	list := everyKey.List(r.env.Table)
	list.Keep = func(k Key) bool { return k.RevokedAt.IsZero() }
	var own []Key
	if page.Cursor == "" {
		configured, err := r.configured(ctx)
		if err != nil {
			return store.Paged[Key]{}, err
		}
		if key, err := r.Find(ctx, configured.ID); err == nil {
			own, page.Limit = []Key{key}, page.Limit-1
		} else if fault.As(err) == nil {
			return store.Paged[Key]{}, err
		}
	}
	result, err := list.Read(ctx, r.env.Table, page)
	result.Items = append(own, result.Items...)
	return result, err
}

func (k Key) values() journal.Values {
	scopes := make([]string, len(k.Scopes))
	for i, scope := range k.Scopes {
		scopes[i] = string(scope)
	}
	return journal.Values{"name": k.Name, "scopes": strings.Join(scopes, ",")}
}

package apikey

import (
	"context"
	"crypto/subtle"
	"sync"
	"time"

	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/rules/fault"
)

// CacheLife is how long, in real time, a process trusts what it read of a key.
const CacheLife = time.Minute

// Ring checks keys: those in the table, and the deployment's own admin key. That
// one is valid for as long as it is configured and not revoked.
type Ring struct {
	env    command.Env
	secret func(context.Context) (string, error)
	cache  sync.Map // id → cached; only valid keys, so strangers cannot grow it

}

type cached struct {
	key   Key
	until time.Time
}

// NewRing returns a ring. secret gives the deployment's own key, or nothing.
func NewRing(env command.Env, secret func(context.Context) (string, error)) *Ring {
	return &Ring{env: env, secret: secret}
}

func refused() error {
	return fault.New(fault.Unauthorized, "unauthorized", "send a valid API key as `Authorization: Bearer <key>`")
}

// Check returns the key that a secret belongs to.
func (r *Ring) Check(ctx context.Context, secret string) (Key, error) {
	if secret == "" {
		return Key{}, refused()
	}
	offered := describe(secret)
	key, err := r.Find(ctx, offered.ID)
	if err == nil && subtle.ConstantTimeCompare([]byte(key.Hash), []byte(offered.Hash)) != 1 {
		return Key{}, refused()
	}
	return key, err
}

// Find returns a key that is not revoked, by its id.
func (r *Ring) Find(ctx context.Context, id string) (Key, error) {
	if entry, ok := r.cache.Load(id); ok {
		if entry, ok := entry.(cached); ok && time.Now().Before(entry.until) {
			return entry.key, nil
		}
	}
	until := time.Now().Add(CacheLife)
	row, err := r.load(ctx, id)
	if err != nil {
		return Key{}, err
	}
	if row.Value.ID == "" || !row.Value.RevokedAt.IsZero() {
		return Key{}, refused()
	}
	r.cache.Store(id, cached{key: row.Value, until: until})
	return row.Value, nil
}

// load reads a key's row, filling in the deployment's own key if it has none.
func (r *Ring) load(ctx context.Context, id string) (store.Row[Key], error) {
	row, err := store.Get[Key](ctx, r.env.Table, rowKey(id))
	if err != nil || row.Found() {
		return row, err
	}
	own, err := r.configured(ctx)
	if own.ID == id {
		row.Value = own
	}
	return row, err
}

func (r *Ring) configured(ctx context.Context) (Key, error) {
	secret, err := r.secret(ctx)
	if secret == "" {
		return Key{}, err
	}
	key := describe(secret)
	key.Name, key.Scopes = "deployment key", []Scope{Admin}
	return key, err
}

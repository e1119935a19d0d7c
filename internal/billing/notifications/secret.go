package notifications

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"slices"
	"time"

	"centavo/internal/engine/command"
	"centavo/internal/engine/table"
	"centavo/internal/rules/ident"
)

const (
	// oldSecretLife is how long messages are also signed with a replaced secret.
	oldSecretLife = 24 * time.Hour
	// maxEarlierSecrets bounds a message's signatures.
	maxEarlierSecrets = 18
)

// ReplacedSecret still signs, for a receiver that does not have the new one yet.
type ReplacedSecret struct {
	Secret string
	Until  time.Time
}

const rotateSecret command.Type[string] = "rotate_webhook_secret"

func newSecret() string {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // it never fails
	return "whsec_" + base64.StdEncoding.EncodeToString(key)
}

// RotateSecret gives an endpoint a new secret. For a day, messages are signed with the old one too.
func RotateSecret(ctx context.Context, env command.Env, origin command.Origin, id string) (Endpoint, error) {
	result, err := edit(ctx, env, rotateSecret.New(endpointsSubject, origin, id), update(id, (*Endpoint).rotate))
	if err != nil {
		return Endpoint{}, err
	}
	return result.withSecret(ctx, env.Table)
}

func (e *Endpoint) rotate(now time.Time) {
	if now.Before(e.OldSecretUntil) {
		e.EarlierSecrets = append(e.EarlierSecrets, ReplacedSecret{Secret: e.OldSecret, Until: e.OldSecretUntil})
	}
	if len(e.EarlierSecrets) > maxEarlierSecrets {
		// A receiver most likely holds the oldest, or one of the newest.
		e.EarlierSecrets = slices.Delete(e.EarlierSecrets, 1, 2)
	}
	e.OldSecret, e.OldSecretUntil, e.Secret = e.Secret, now.Add(oldSecretLife), newSecret()
}

func (e *Endpoint) forgetExpiredSecrets(now time.Time) {
	e.EarlierSecrets = slices.DeleteFunc(e.EarlierSecrets, func(s ReplacedSecret) bool { return !now.Before(s.Until) })
	if len(e.EarlierSecrets) == 0 {
		e.EarlierSecrets = nil
	}
}

// secrets returns those that sign a message, the current one first.
func (e Endpoint) secrets(now time.Time) []string {
	secrets := []string{e.Secret}
	for _, s := range slices.Concat([]ReplacedSecret{{Secret: e.OldSecret, Until: e.OldSecretUntil}}, e.EarlierSecrets) {
		if now.Before(s.Until) {
			secrets = append(secrets, s.Secret)
		}
	}
	return secrets
}

// endpointResult is an endpoint as a request left it. A receipt keeps it for good,
// so it holds no secret.
type endpointResult struct {
	Endpoint
	SecretDigest string // empty in the receipts of the first release
}

func resultOf(e Endpoint) endpointResult {
	digest := ident.Digest(e.Secret)
	e.Secret, e.OldSecret, e.EarlierSecrets = "", "", nil
	return endpointResult{Endpoint: e, SecretDigest: digest}
}

// withSecret adds the secret that the request made, unless that has been replaced
// since. A repeat of the request must not learn a later one.
func (r endpointResult) withSecret(ctx context.Context, t table.Table) (Endpoint, error) {
	all, err := Endpoints(ctx, t)
	for _, e := range all {
		if e.ID == r.ID && (r.SecretDigest == ident.Digest(e.Secret) || r.SecretDigest == "" && r.OldSecretUntil.Equal(e.OldSecretUntil)) {
			r.Secret = e.Secret
		}
	}
	return r.Endpoint, err
}

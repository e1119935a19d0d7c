package console

import (
	"context"
	"time"

	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/ident"
)

// signOutNote outlasts a session that was ended, whose cookie is still genuine.
type signOutNote struct{ At time.Time }

func signOutKey(session string) table.Key { return store.Single("signed-out", ident.Digest(session)) }

// signOut ends the session for every copy of its cookie.
func (c *console) signOut(v *visit) {
	v.err = c.Transact(v.ctx, func(ctx context.Context, u *command.Unit) error {
		row, err := store.Get[signOutNote](ctx, c.Table, signOutKey(v.session))
		row.Value.At = u.Now.At
		store.PutExpiring(&u.Tx, row, sessionLife)
		return err
	})
	if v.err != nil {
		v.fail()
		return
	}
	v.setCookie("", -time.Second)
	redirect(v.w, "sign-in")
}

func (c *console) signedOut(ctx context.Context, session string) (bool, error) {
	row, err := store.Get[signOutNote](ctx, c.Table, signOutKey(session))
	return row.Found(), err
}

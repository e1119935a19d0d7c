// Package settings owns the deployment's editable settings.
package settings

import (
	"context"
	"strconv"
	"strings"
	"time"

	"centavo/internal/billing/accounts/journal"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

// LatePolicy says what happens to an event accepted after its month ended.
type LatePolicy string

// The policies for late events.
const (
	AcceptLate LatePolicy = "accept"
	RejectLate LatePolicy = "reject"
)

// Seller is who issues the invoices.
type Seller struct {
	Name    string
	TaxID   string
	Email   string
	Address ledger.Address
}

// Settings holds them all.
type Settings struct {
	DefaultCurrency money.Currency
	LateEvents      LatePolicy
	Overpayment     ledger.Policy
	ledger.Terms
	Seller   Seller
	Language string
	// EmailSender turns email on.
	EmailSender   string
	OperatorEmail string
	// Webhooks says that there are endpoints. It is kept here, where every commit
	// reads anyway, so that none writes a notice that nobody wants.
	Webhooks  bool
	UpdatedAt time.Time
}

var key = store.Single("settings")

func read(ctx context.Context, t table.Table) (store.Row[Settings], error) {
	row, err := store.Get[Settings](ctx, t, key)
	if !row.Found() {
		row.Value = Settings{
			Language: "en", DefaultCurrency: "ARS", LateEvents: AcceptLate, Overpayment: ledger.RejectOverpayment,
			Terms: ledger.Terms{BillingDay: 1, DaysUntilDue: 14},
		}
	}
	return row, err
}

// Read returns the settings. They are never cached, so a change holds for
// every command accepted after it.
func Read(ctx context.Context, t table.Table) (Settings, error) {
	row, err := read(ctx, t)
	return row.Value, err
}

// SetWebhooks notes, in a commit that changes the endpoints, whether there are any.
func SetWebhooks(ctx context.Context, t table.Table, u *command.Unit, exist bool) error {
	row, err := read(ctx, t)
	row.Value.Webhooks = exist
	store.Put(&u.Tx, row)
	return err
}

// Patch holds the settings to change.
type Patch struct {
	DefaultCurrency *money.Currency
	LateEvents      *LatePolicy
	Overpayment     *ledger.Policy
	BillingDay      *int
	DaysUntilDue    *int
	Seller          *Seller
	Language        *string
	EmailSender     *string
	OperatorEmail   *string
}

const update command.Type[Patch] = "update_settings"

// Update applies a patch.
func Update(ctx context.Context, env command.Env, origin command.Origin, patch Patch) (Settings, error) {
	return command.Direct(ctx, env, update.New(journal.Settings.Owner(), origin, patch), func(ctx context.Context, u *command.Unit) (Settings, error) {
		row, err := read(ctx, env.Table)
		if err != nil {
			return Settings{}, err
		}
		s, before := &row.Value, row.Value.values()
		command.Assign(&s.DefaultCurrency, patch.DefaultCurrency)
		command.Assign(&s.LateEvents, patch.LateEvents)
		command.Assign(&s.Overpayment, patch.Overpayment)
		command.Assign(&s.BillingDay, patch.BillingDay)
		command.Assign(&s.DaysUntilDue, patch.DaysUntilDue)
		command.Assign(&s.Seller, patch.Seller)
		command.Assign(&s.Language, patch.Language)
		command.Assign(&s.EmailSender, patch.EmailSender)
		command.Assign(&s.OperatorEmail, patch.OperatorEmail)
		s.UpdatedAt = u.Now.At
		store.Put(&u.Tx, row)
		journal.Record(u, origin.Actor, journal.Settings, "settings", before, s.values())
		return *s, nil
	})
}

func (s Settings) values() journal.Values {
	return journal.Values{
		"default_currency": string(s.DefaultCurrency), "late_events": string(s.LateEvents), "overpayment": string(s.Overpayment),
		"billing_day": strconv.Itoa(s.BillingDay), "days_until_due": strconv.Itoa(s.DaysUntilDue),
		"language": s.Language, "email_sender": s.EmailSender, "operator_email": s.OperatorEmail,
		"seller.name": s.Seller.Name, "seller.tax_id": s.Seller.TaxID, "seller.email": s.Seller.Email,
		"seller.address": strings.Join(s.Seller.Address.Lines(), ", "),
	}
}

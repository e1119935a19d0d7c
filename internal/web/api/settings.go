package api

import (
	"context"
	"time"

	"centavo/internal/billing/settings"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
	"centavo/internal/web/rest"
)

// Settings is the deployment's settings.
type Settings struct {
	DefaultCurrency string    `json:"default_currency"`
	LateEvents      string    `json:"late_events" enum:"accept,reject"`
	Overpayment     string    `json:"overpayment" enum:"reject,credit"`
	BillingDay      int       `json:"billing_day"`
	DaysUntilDue    int       `json:"days_until_due"`
	Seller          Seller    `json:"seller"`
	Language        string    `json:"language" enum:"en,es"`
	EmailSender     string    `json:"email_sender,omitempty"`
	OperatorEmail   string    `json:"operator_email,omitempty"`
	Provider        string    `json:"provider" enum:"none,sandbox,http,stripe" doc:"Fixed for the deployment. With none, nothing is collected."`
	TimeZone        string    `json:"time_zone" doc:"Fixed for the deployment."`
	TestMode        bool      `json:"test_mode" doc:"Fixed for the deployment."`
	UpdatedAt       time.Time `json:"updated_at,omitzero"`
}

// Seller is who issues the invoices.
type Seller struct {
	Name    string     `json:"name,omitempty" maxLength:"200"`
	TaxID   string     `json:"tax_id,omitempty" maxLength:"50"`
	Email   rest.Email `json:"email,omitempty"`
	Address Address    `json:"address,omitzero"`
}

// SettingsRequest changes the settings that it names.
type SettingsRequest struct {
	DefaultCurrency *rest.Currency       `json:"default_currency,omitempty" doc:"Of new customers."`
	LateEvents      *settings.LatePolicy `json:"late_events,omitempty" enum:"accept,reject"`
	Overpayment     *ledger.Policy       `json:"overpayment,omitempty" enum:"reject,credit" doc:"Of new customers."`
	BillingDay      *int                 `json:"billing_day,omitempty" minimum:"1" maximum:"31" doc:"29 to 31 mean the last day of a shorter month."`
	DaysUntilDue    *int                 `json:"days_until_due,omitempty" minimum:"0" maximum:"365"`
	Seller          *Seller              `json:"seller,omitempty" doc:"Replaced whole."`
	Language        *string              `json:"language,omitempty" enum:"en,es" doc:"The operator's, and that of customers who have none."`
	EmailSender     *rest.Email          `json:"email_sender,omitempty" doc:"The From address. Email is off while it is empty."`
	OperatorEmail   *rest.Email          `json:"operator_email,omitempty" doc:"Who is told of escalations."`
}

func (s server) showSettings(v settings.Settings) Settings {
	return Settings{
		Language: v.Language, EmailSender: v.EmailSender, OperatorEmail: v.OperatorEmail, Provider: s.books.Provider.Name,
		DefaultCurrency: string(v.DefaultCurrency), LateEvents: string(v.LateEvents), Overpayment: string(v.Overpayment),
		BillingDay: v.BillingDay, DaysUntilDue: v.DaysUntilDue, TimeZone: s.Zone.String(), TestMode: s.TestMode(), UpdatedAt: v.UpdatedAt,
		Seller: Seller{Name: v.Seller.Name, TaxID: v.Seller.TaxID, Email: rest.Email(v.Seller.Email), Address: showAddress(v.Seller.Address)},
	}
}

func (s server) settingsRoutes(g rest.Group) {
	rest.Read(g, rest.Route{On: "GET /v1/settings", ID: "get-settings", Summary: "Read the settings"},
		func(ctx context.Context, _ rest.None) (Settings, error) {
			current, err := settings.Read(ctx, s.Table)
			return s.showSettings(current), err
		})
	rest.Write(g, rest.Route{On: "PATCH /v1/settings", ID: "update-settings", Summary: "Change settings"},
		func(ctx context.Context, call rest.Call[rest.None, SettingsRequest]) (Settings, error) {
			body := call.Body
			patch := settings.Patch{
				DefaultCurrency: convert[money.Currency](body.DefaultCurrency), LateEvents: body.LateEvents, Overpayment: body.Overpayment,
				BillingDay: body.BillingDay, DaysUntilDue: body.DaysUntilDue, Language: body.Language,
				EmailSender: convert[string](body.EmailSender), OperatorEmail: convert[string](body.OperatorEmail),
			}
			if seller := body.Seller; seller != nil {
				patch.Seller = &settings.Seller{Name: seller.Name, TaxID: seller.TaxID, Email: string(seller.Email), Address: ledger.Address(seller.Address)}
			}
			if err := checkInUse(ctx, "default_currency", patch.DefaultCurrency, s.defaultCurrency); err != nil {
				return Settings{}, err
			}
			updated, err := settings.Update(ctx, s.Env, call.Origin, patch)
			return s.showSettings(updated), err
		})
}

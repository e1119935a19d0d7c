// Package stripe is the provider for Stripe.
//
// Stripe may forget an idempotency key after a day, so a charge does not rest on
// one. Its PaymentIntent is created, its id is stored, and only then is it
// confirmed. An intent succeeds at most once, and can always be read by its id.
package stripe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/stripe/stripe-go/v85"

	"centavo/internal/adapters/outbound"
	"centavo/internal/billing/collections/provider"
	"centavo/internal/rules/collection"
)

// idKey is the metadata under which Stripe keeps the attempt's or the refund's id.
const idKey = "centavo_id"

// Stripe implements provider.Provider.
type Stripe struct {
	backend stripe.Backend
	key     func(context.Context) (string, error)
}

// New returns the provider. An empty url is Stripe's own.
func New(url string, key func(context.Context) (string, error)) *Stripe {
	return &Stripe{key: key, backend: stripe.GetBackendWithConfig(stripe.APIBackend, &stripe.BackendConfig{
		URL: new(cmp.Or(url, stripe.APIURL)), HTTPClient: outbound.NewClient(outbound.Options{}),
		MaxNetworkRetries: new(int64(0)), EnableTelemetry: new(false), LeveledLogger: &stripe.LeveledLogger{Level: stripe.LevelNull},
	})}
}

func (s *Stripe) client(key string) *stripe.Client {
	return stripe.NewClient(key, stripe.WithBackends(&stripe.Backends{API: s.backend}))
}

// Send implements provider.Provider.
func (s *Stripe) Send(ctx context.Context, r provider.Request, remember provider.Remember) (provider.Result, error) {
	key, err := s.key(ctx)
	if err != nil {
		return provider.Result{}, err
	}
	if r.Refund {
		return sendRefund(ctx, s.client(key), r)
	}
	return charge(ctx, s.client(key), r, remember)
}

// Ask implements provider.Provider.
func (s *Stripe) Ask(ctx context.Context, r provider.Request) (provider.Result, error) {
	key, err := s.key(ctx)
	switch {
	case err != nil:
		return provider.Result{}, err
	case r.Refund:
		return findRefund(ctx, s.client(key), r)
	case r.Reference == "": // no intent was stored, so none was confirmed
		return provider.Result{Status: provider.NotSeen}, nil
	}
	api := s.client(key)
	intent, err := api.V1PaymentIntents.Retrieve(ctx, r.Reference, nil)
	if err != nil {
		return provider.Result{}, unknown(err)
	}
	return conclude(ctx, api, intent)
}

func minorUnits(r provider.Request) (int64, bool) {
	return r.Amount.Amount.Scaled(provider.StripeDigits(r.Amount.Currency))
}

var unpayable = provider.Result{Status: provider.Failed, Code: "invalid_amount"}

func charge(ctx context.Context, api *stripe.Client, r provider.Request, remember provider.Remember) (provider.Result, error) {
	// Stripe replays a 500 under the same key, so each try has keys of its own.
	params := func(step string) stripe.Params {
		return stripe.Params{IdempotencyKey: new(fmt.Sprintf("%s-%s-%d", r.ID, step, r.Try))}
	}
	if r.Reference == "" {
		customer, method, found := strings.Cut(r.Token, ":")
		if !found {
			return provider.Result{Status: provider.Failed, Code: collection.CustomerNotFound, Detail: "the token must be cus_…:pm_…"}, nil
		}
		amount, whole := minorUnits(r)
		if !whole {
			return unpayable, nil
		}
		intent, err := api.V1PaymentIntents.Create(ctx, &stripe.PaymentIntentCreateParams{
			Params: params("create"), Amount: &amount, Currency: new(strings.ToLower(string(r.Amount.Currency))),
			Customer: &customer, PaymentMethod: &method, Metadata: map[string]string{idKey: r.ID, "centavo_invoice_id": r.InvoiceID},
		})
		if err != nil {
			return refusal(err, http.StatusBadRequest, http.StatusPaymentRequired, http.StatusNotFound)
		}
		if intent.ID == "" {
			return provider.Result{}, errors.New("stripe: the reply names no PaymentIntent")
		}
		if r.Reference, err = remember(ctx, intent.ID); err != nil {
			return provider.Result{}, err
		}
	}
	intent, err := api.V1PaymentIntents.Confirm(ctx, r.Reference, &stripe.PaymentIntentConfirmParams{Params: params("confirm"), OffSession: new(true)})
	if err != nil {
		return refusal(err, http.StatusBadRequest, http.StatusPaymentRequired)
	}
	return conclude(ctx, api, intent)
}

// conclude cancels an intent that waits for the customer before calling it failed.
// Left open, a voucher or a bank's verification could still pay it, unseen.
func conclude(ctx context.Context, api *stripe.Client, intent *stripe.PaymentIntent) (provider.Result, error) {
	if intent.Status != stripe.PaymentIntentStatusRequiresAction {
		return intentResult(intent)
	}
	if _, err := api.V1PaymentIntents.Cancel(ctx, intent.ID, nil); err != nil {
		return provider.Result{}, unknown(err)
	}
	return declined("authentication_required", ""), nil
}

func intentResult(intent *stripe.PaymentIntent) (provider.Result, error) {
	switch intent.Status {
	case stripe.PaymentIntentStatusSucceeded:
		return provider.Result{Status: provider.Succeeded, TransactionID: intent.ID}, nil
	case stripe.PaymentIntentStatusProcessing:
		return provider.Result{Status: provider.Pending}, nil
	case stripe.PaymentIntentStatusRequiresConfirmation:
		return provider.Result{Status: provider.NotSeen}, nil
	case stripe.PaymentIntentStatusRequiresPaymentMethod, stripe.PaymentIntentStatusCanceled:
		if cause := intent.LastPaymentError; cause != nil {
			cause.LastResponse = intent.LastResponse
			return decline(cause), nil
		}
		return declined(string(intent.Status), ""), nil
	}
	return provider.Result{}, fmt.Errorf("stripe: a PaymentIntent has the status %q", intent.Status)
}

func sendRefund(ctx context.Context, api *stripe.Client, r provider.Request) (provider.Result, error) {
	amount, whole := minorUnits(r)
	if !whole {
		return unpayable, nil
	}
	made, err := api.V1Refunds.Create(ctx, &stripe.RefundCreateParams{
		Params: stripe.Params{IdempotencyKey: &r.ID}, PaymentIntent: &r.TransactionID, Amount: &amount, Metadata: map[string]string{idKey: r.ID},
	})
	if err != nil {
		return refusal(err, http.StatusBadRequest, http.StatusPaymentRequired, http.StatusNotFound)
	}
	return refundResult(made)
}

// findRefund lists the intent's refunds. Unlike a search, a list does not lag.
func findRefund(ctx context.Context, api *stripe.Client, r provider.Request) (provider.Result, error) {
	list := api.V1Refunds.List(ctx, &stripe.RefundListParams{ListParams: stripe.ListParams{Limit: new(int64(100))}, PaymentIntent: &r.TransactionID})
	for made, err := range list.All(ctx) {
		if err != nil {
			return provider.Result{}, unknown(err)
		}
		if made.Metadata[idKey] == r.ID {
			return refundResult(made)
		}
	}
	return provider.Result{Status: provider.NotSeen}, nil
}

func refundResult(made *stripe.Refund) (provider.Result, error) {
	switch made.Status {
	case stripe.RefundStatusSucceeded:
		return provider.Result{Status: provider.Succeeded, TransactionID: made.ID}, nil
	case stripe.RefundStatusFailed, stripe.RefundStatusCanceled:
		return provider.Result{Status: provider.Failed, Code: cmp.Or(string(made.FailureReason), string(made.Status))}, nil
	case stripe.RefundStatusPending, stripe.RefundStatusRequiresAction:
		return provider.Result{Status: provider.Pending}, nil
	}
	return provider.Result{}, fmt.Errorf("stripe: a refund has the status %q", made.Status)
}

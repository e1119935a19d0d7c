package stripe

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/stripe/stripe-go/v85"

	"centavo/internal/billing/collections/provider"
	"centavo/internal/rules/collection"
)

// neverRetry lists the declines after which Stripe forbids another try.
var neverRetry = []string{
	"incorrect_number", "lost_card", "pickup_card", "stolen_card", "revocation_of_authorization", "revocation_of_all_authorizations",
	"authentication_required", "highest_risk_level", "transaction_not_allowed",
}

// inDoubt lists the client errors that do not say whether money has moved.
var inDoubt = []stripe.ErrorCode{
	stripe.ErrorCodePaymentIntentUnexpectedState, stripe.ErrorCodeIdempotencyKeyInUse, stripe.ErrorCodeLockTimeout, stripe.ErrorCodeRateLimit,
}

// refusal returns the failure that an error of one of the given statuses stands
// for. Any other, such as a 429 or a wrong key, leaves the outcome unknown.
func refusal(err error, statuses ...int) (provider.Result, error) {
	refused, ok := errors.AsType[*stripe.Error](err)
	if !ok || !slices.Contains(statuses, refused.HTTPStatusCode) || refused.Type == stripe.ErrorTypeIdempotency || slices.Contains(inDoubt, refused.Code) {
		return provider.Result{}, unknown(err)
	}
	return decline(refused), nil
}

// unknown leaves out Stripe's message, which can quote a key or a client secret.
func unknown(err error) error {
	if failure, ok := errors.AsType[*stripe.Error](err); ok {
		return fmt.Errorf("stripe answered %d, %s %s (request %s)", failure.HTTPStatusCode, failure.Type, failure.Code, failure.RequestID)
	}
	return errors.New("stripe did not answer, or its answer could not be read")
}

func decline(e *stripe.Error) provider.Result {
	return declined(cmp.Or(string(e.DeclineCode), string(e.Code), string(e.Type)), advice(e))
}

// advice reads the advice_code, for which stripe-go has no field.
func advice(e *stripe.Error) string {
	var raw struct {
		Error struct {
			Advice string `json:"advice_code"`
		} `json:"error"`
		Last struct {
			Advice string `json:"advice_code"`
		} `json:"last_payment_error"`
	}
	if e.LastResponse == nil || json.Unmarshal(e.LastResponse.RawJSON, &raw) != nil {
		return ""
	}
	return cmp.Or(raw.Error.Advice, raw.Last.Advice)
}

func declined(reason, advice string) provider.Result {
	result := provider.Result{Status: provider.Failed, Code: cmp.Or(reason, "declined")}
	switch {
	case advice == "do_not_try_again" || slices.Contains(neverRetry, reason):
		result.Code, result.Detail = collection.DoNotRetry, reason
	case reason == string(stripe.ErrorCodeResourceMissing):
		result.Code, result.Detail = collection.CustomerNotFound, reason
	case reason == string(stripe.DeclineCodeCurrencyNotSupported):
		result.Code, result.Detail = collection.CurrencyMismatch, reason
	}
	return result
}

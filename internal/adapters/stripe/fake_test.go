package stripe_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

type object = map[string]any

// fake follows Stripe's documentation for the six calls that Centavo makes.
// stripe-mock holds no state, and localstripe refuses off_session on a confirmation.
//
// A payment method's name says what it does: pm_ok, pm_processing, pm_lost (succeeds
// and answers 500), pm_missing, pm_advice, pm_action (waits for the customer),
// pm_voucher (waits, and cannot be cancelled), or pm_ and a decline code. It remembers
// no idempotency key, as Stripe may not after a day.
type fake struct {
	mu      sync.Mutex
	intents map[string]object
	refunds []object
	charges int
	refuse  int // a status for every call
}

func newFake(t *testing.T) (*fake, string) {
	f, mux := &fake{intents: map[string]object{}}, http.NewServeMux()
	for pattern, handle := range map[string]func(*http.Request) (int, object){
		"POST /v1/payment_intents":              f.create,
		"POST /v1/payment_intents/{id}/confirm": f.confirm,
		"POST /v1/payment_intents/{id}/cancel":  f.cancel,
		"GET /v1/payment_intents/{id}":          func(r *http.Request) (int, object) { return http.StatusOK, f.intents[r.PathValue("id")] },
		"POST /v1/refunds":                      f.refund,
		"GET /v1/refunds": func(*http.Request) (int, object) {
			return http.StatusOK, object{"object": "list", "data": append([]object{}, f.refunds...)}
		},
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			f.mu.Lock()
			defer f.mu.Unlock()
			status, body := f.refuse, failure("invalid_request_error", "", object{"message": "Invalid API Key provided: sk_test_secret"})
			if status == 0 {
				status, body = handle(r)
			}
			w.WriteHeader(status)
			_ = json.NewEncoder(w).Encode(body)
		})
	}
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return f, server.URL
}

func failure(kind, code string, more object) object {
	more["type"], more["code"] = kind, code
	return object{"error": more}
}

func (f *fake) create(r *http.Request) (int, object) {
	switch {
	case r.FormValue("payment_method") == "pm_missing":
		return http.StatusBadRequest, failure("invalid_request_error", "resource_missing", object{})
	case r.FormValue("amount") == "1":
		return http.StatusBadRequest, failure("invalid_request_error", "amount_too_small", object{})
	case r.FormValue("confirm") != "" || r.FormValue("payment_method_types[0]") != "":
		return http.StatusTeapot, object{}
	}
	id := fmt.Sprint("pi_", len(f.intents))
	f.intents[id] = object{
		"id": id, "status": "requires_confirmation", "amount": json.Number(r.FormValue("amount")), "currency": r.FormValue("currency"), "description": r.FormValue("payment_method"),
	}
	return http.StatusOK, f.intents[id]
}

func (f *fake) confirm(r *http.Request) (int, object) {
	intent := f.intents[r.PathValue("id")]
	if intent["status"] != "requires_confirmation" || r.FormValue("off_session") != "true" {
		return http.StatusBadRequest, failure("invalid_request_error", "payment_intent_unexpected_state", object{})
	}
	switch behaviour := strings.TrimPrefix(fmt.Sprint(intent["description"]), "pm_"); behaviour {
	case "processing":
		intent["status"] = "processing"
	case "action", "voucher":
		intent["status"] = "requires_action"
	case "ok", "lost":
		if intent["status"], f.charges = "succeeded", f.charges+1; behaviour == "lost" {
			return http.StatusInternalServerError, failure("api_error", "", object{})
		}
	default:
		decline := failure("card_error", "card_declined", object{"decline_code": behaviour})
		if behaviour == "advice" {
			decline = failure("card_error", "card_declined", object{"decline_code": "generic_decline", "advice_code": "do_not_try_again"})
		}
		intent["status"], intent["last_payment_error"] = "requires_payment_method", decline["error"]
		return http.StatusPaymentRequired, decline
	}
	return http.StatusOK, intent
}

func (f *fake) cancel(r *http.Request) (int, object) {
	intent := f.intents[r.PathValue("id")]
	if intent["status"] != "requires_action" || intent["description"] == "pm_voucher" {
		return http.StatusBadRequest, failure("invalid_request_error", "payment_intent_unexpected_state", object{})
	}
	intent["status"] = "canceled"
	return http.StatusOK, intent
}

func (f *fake) refund(r *http.Request) (int, object) {
	if f.intents[r.FormValue("payment_intent")]["status"] != "succeeded" {
		return http.StatusBadRequest, failure("invalid_request_error", "charge_not_refundable", object{})
	}
	made := object{"id": fmt.Sprint("re_", len(f.refunds)), "status": "succeeded", "metadata": object{"centavo_id": r.FormValue("metadata[centavo_id]")}}
	f.refunds = append(f.refunds, made)
	return http.StatusOK, made
}

func (f *fake) with(look func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	look()
}

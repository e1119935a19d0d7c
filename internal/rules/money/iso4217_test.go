package money_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"centavo/internal/rules/money"
)

func TestACurrencyThatAReleaseAcceptedKeepsItsDecimals(t *testing.T) {
	released, err := os.ReadFile("testdata/released-currencies.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(released)) {
		code, digits, _ := strings.Cut(strings.TrimSpace(line), " ")
		if currency, err := money.ParseCurrency(code); err != nil || fmt.Sprint(currency.Digits()) != digits {
			t.Errorf("users' books hold %s with %s decimals, and it now has %d (%v)", code, digits, currency.Digits(), err)
		}
	}
}

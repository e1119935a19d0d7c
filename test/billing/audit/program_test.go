package audit_test

import (
	"net/http/httptest"
	"strings"
	"testing"

	"centavo/test/story"
)

func TestTheVerifyCommandFailsAndNamesAnAlteredCustomer(t *testing.T) {
	t.Parallel()
	program, w := story.Built(t), story.New(t)
	server := httptest.NewServer(w.Engine)
	defer server.Close()
	remote := story.Remote(t, server.URL, story.AdminKey)
	w.Charge("e", "altered", "ARS 1", may16).Applied()
	if out, status := program.Run(remote, "verify"); status != 0 || !strings.Contains(out, "The books agree.") {
		t.Fatalf("exit %d: %s", status, out)
	}
	w.Alter("customer/altered", `"Unsettled":"1"`, `"Unsettled":"2"`)
	if out, status := program.Run(remote, "verify"); status != 1 || !strings.Contains(out, `customer "altered"`) {
		t.Fatalf("exit %d: %s", status, out)
	}
}

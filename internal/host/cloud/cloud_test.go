package cloud

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"sync/atomic"
	"testing"
	"time"
)

func TestACallThatIsNeverAnsweredIsMadeAgain(t *testing.T) {
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if calls.Add(1) == 1 {
			<-r.Context().Done()
			return
		}
		_, _ = io.WriteString(w, `{"SecretString": "key\n"}`)
	}))
	defer server.Close()
	for name, value := range map[string]string{
		"AWS_REGION": "us-east-1", "AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_PROFILE": "", "AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
		"AWS_ENDPOINT_URL": server.URL, "AWS_ENDPOINT_URL_SECRETS_MANAGER": server.URL, KeySecretVariable: "arn",
	} {
		t.Setenv(name, value)
	}
	settings, err := loadSettings(time.Second)
	if err != nil {
		t.Fatal(err)
	}
	if secret, err := (Function{AWS: settings}).Secret(KeySecretVariable)(t.Context()); secret != "key" || err != nil {
		t.Fatal(secret, err)
	}
}

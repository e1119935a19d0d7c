package options_test

import (
	"strings"
	"testing"

	"centavo/infra/options"
)

func read(context string) (options.Options, error) {
	return options.Read(func(name string) string {
		for entry := range strings.FieldsSeq(context) {
			if value, found := strings.CutPrefix(entry, name+"="); found {
				return value
			}
		}
		return ""
	})
}

func TestBadOptionsAreRefusedByName(t *testing.T) {
	for context, want := range map[string]string{
		"provider=sandbox": "a live deployment never uses the sandbox", "provider=stripe": "providerSecretArn", "provider=http providerUrl=http://x": "https://",
		"frontDoor=soap": "frontDoor", "timeZone=Mars": "timeZone", "testClock=soon": "testClock", "rateFeeds=fed": "rateFeeds",
		"domainName=x": "certificateArn", "providerConcurrency=1": "providerConcurrency", "logRetentionDays=11": "logRetentionDays",
		"providerSecretArn=arn:aws:secretsmanager:us-east-1:000000000000:secret:stripe": "full ARN",
	} {
		if _, err := read(context); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", context, err)
		}
	}
	if o, err := read("testClock=2019-05-16"); err != nil || o.Name != "CentavoTest" || o.Provider != "sandbox" {
		t.Errorf("test mode gave %+v (%v)", o, err)
	}
}

// Package options reads what a deployment chooses. It does not import the CDK, which
// is slow to build.
package options

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"centavo/internal/adapters/feeds"
	"centavo/internal/billing/collections/provider"
	"centavo/internal/rules/calendar"
)

// Options is what a deployment chooses. docs/deploying.md describes each.
type Options struct {
	Name      string
	FrontDoor string // "http" or "rest"
	TimeZone  string
	TestClock string // turns test mode on
	RateFeeds string
	Table     string // a restored table to use, while the stack's own is kept

	Provider            string
	ProviderURL         string
	ProviderSecretARN   string
	ProviderMinimums    string
	ProviderConcurrency int

	RateLimit        int
	LogRetentionDays int
	AlarmEmail       string
	DomainName       string
	CertificateARN   string

	Architecture string // "arm64" or "amd64"
	// Assets holds a folder for each architecture, with a folder for each function.
	Assets string
}

// Read reads and checks the context values.
func Read(context func(name string) string) (Options, error) {
	var errs []error
	number := func(name string, fallback, least, most int) int {
		n, err := strconv.Atoi(cmp.Or(context(name), strconv.Itoa(fallback)))
		if err != nil || n < least || n > most {
			errs = append(errs, fmt.Errorf("%s must be a number from %d to %d", name, least, most))
		}
		return n
	}
	o := Options{
		Name: "Centavo", FrontDoor: cmp.Or(context("frontDoor"), "http"), TimeZone: cmp.Or(context("timeZone"), "UTC"),
		TestClock: context("testClock"), RateFeeds: context("rateFeeds"), Table: context("table"),
		Provider: provider.None, ProviderURL: context("providerUrl"), ProviderSecretARN: context("providerSecretArn"),
		ProviderMinimums: context("providerMinimums"), ProviderConcurrency: number("providerConcurrency", 8, 2, 1000),
		RateLimit: number("rateLimit", 1000, 1, 1_000_000), LogRetentionDays: number("logRetentionDays", 90, 1, 3653),
		AlarmEmail: context("alarmEmail"), DomainName: context("domainName"), CertificateARN: context("certificateArn"),
		Architecture: cmp.Or(context("architecture"), "arm64"), Assets: cmp.Or(context("assets"), ".build/functions"),
	}
	if o.TestClock != "" {
		// Test mode has a stack of its own, so that a slip cannot put it on live data.
		o.Name, o.Provider = "CentavoTest", provider.Sandbox
	}
	o.Name, o.Provider = cmp.Or(context("stackName"), o.Name), cmp.Or(context("provider"), o.Provider)
	return o, errors.Join(slices.Concat(errs, o.check(), o.checkProvider())...)
}

func (o Options) check() []error {
	errs := []error{
		oneOf("frontDoor", o.FrontDoor, "http", "rest"), oneOf("architecture", o.Architecture, "arm64", "amd64"),
		oneOf("logRetentionDays", strconv.Itoa(o.LogRetentionDays), "7", "30", "90", "180", "365", "731", "1827", "3653"),
		unless((o.DomainName == "") == (o.CertificateARN == ""), "domainName and certificateArn must be given together"),
	}
	for name := range strings.FieldsFuncSeq(o.RateFeeds, func(r rune) bool { return r == ',' }) {
		errs = append(errs, oneOf("rateFeeds", name, feeds.ECB, feeds.BCRA))
	}
	zone, err := calendar.LoadZone(o.TimeZone)
	if err != nil {
		errs = append(errs, fmt.Errorf("timeZone: %w", err))
	}
	if _, err := zone.ParseTime(o.TestClock); err != nil && o.TestClock != "" {
		errs = append(errs, fmt.Errorf("testClock %w", err))
	}
	return errs
}

// wholeSecretARN ends in the six characters that Secrets Manager adds to a name.
// A policy on an ARN without them deploys, and allows nothing.
var wholeSecretARN = regexp.MustCompile(`^arn:[^:]+:secretsmanager:[^:]+:\d+:secret:[^:]+-[A-Za-z0-9]{6}$`)

func (o Options) checkProvider() []error {
	_, err := provider.NewTerms(o.Provider, o.ProviderMinimums)
	live := o.TestClock == ""
	return []error{
		err,
		unless(!live || o.Provider != provider.Sandbox, "a live deployment never uses the sandbox provider; give testClock, or another provider"),
		unless(o.Provider != provider.HTTP || o.ProviderURL != "", "the http provider needs providerUrl"),
		unless(!live || o.ProviderURL == "" || strings.HasPrefix(o.ProviderURL, "https://"), "providerUrl must start with https://"),
		unless(o.Provider != provider.Stripe || o.ProviderSecretARN != "", "the stripe provider needs providerSecretArn"),
		unless(o.ProviderSecretARN == "" || wholeSecretARN.MatchString(o.ProviderSecretARN), "providerSecretArn must be a secret's full ARN, and not the secret"),
	}
}

func unless(holds bool, message string) error {
	if holds {
		return nil
	}
	return errors.New(message)
}

func oneOf(name, value string, allowed ...string) error {
	return unless(slices.Contains(allowed, value), fmt.Sprintf("%s must be %s, not %q", name, strings.Join(allowed, " or "), value))
}

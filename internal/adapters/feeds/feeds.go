// Package feeds fetches exchange rates from central banks.
package feeds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"centavo/internal/adapters/outbound"
	"centavo/internal/billing/rates"
	"centavo/internal/engine/command"
	"centavo/internal/engine/scheduler"
	"centavo/internal/rules/exchange"
)

const (
	fetchTimeout   = 20 * time.Second // for all of a feed's requests
	requestTimeout = 10 * time.Second
	maxBodyBytes   = 2 << 20
)

// The feeds' names, and where they are published.
const (
	ECB  = "ecb"
	BCRA = "bcra"

	ECBURL  = "https://www.ecb.europa.eu/stats/eurofxref/eurofxref-hist-90d.xml" // which fills the days that were missed
	BCRAURL = "https://api.bcra.gob.ar/estadisticascambiarias/v1.0/Cotizaciones"
)

// Config says which feeds are on.
type Config struct {
	Names   []string
	ECBURL  string
	BCRAURL string
}

// fetcher returns the rates that it could read, even with an error.
type fetcher func(ctx context.Context, from source, now time.Time) ([]exchange.Rate, error)

// source is where a feed is published.
type source struct {
	client *http.Client
	url    string
}

// Chores returns the daily fetch of each feed that is on.
func Chores(env command.Env, config Config) ([]scheduler.Chore, error) {
	var chores []scheduler.Chore
	client := outbound.NewClient(outbound.Options{FollowRedirects: true})
	for _, name := range config.Names {
		chore := scheduler.Chore{Name: rates.FeedChorePrefix + name, Every: 24 * time.Hour}
		switch name {
		case ECB:
			chore.Run, chore.After = refresh(env, fetchECB, source{client, config.ECBURL}), nextECBFetch
		case BCRA:
			chore.Run = refresh(env, fetchBCRA, source{client, config.BCRAURL})
		default:
			return nil, fmt.Errorf("a rate feed must be %q or %q, not %q", ECB, BCRA, name)
		}
		chores = append(chores, chore)
	}
	return chores, nil
}

// refresh stores what could be read, and fails unless that was everything.
func refresh(env command.Env, fetch fetcher, from source) func(context.Context) error {
	return func(ctx context.Context) error {
		now, err := env.Clock.Now(ctx)
		if err != nil {
			return err
		}
		fetching, cancel := context.WithTimeout(ctx, fetchTimeout)
		defer cancel()
		published, err := fetch(fetching, from, now.At)
		if err == nil && len(published) == 0 {
			return errors.New("the feed holds no rates")
		}
		// Each commit releases held commands, which must not find an older rate before their own.
		slices.SortStableFunc(published, func(a, b exchange.Rate) int { return cmp.Compare(b.Date, a.Date) })
		return errors.Join(err, rates.Publish(ctx, env, published))
	}
}

func (s source) download(ctx context.Context, query string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.url+query, nil)
	if err != nil {
		return nil, outbound.WithoutURL(err)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return nil, outbound.WithoutURL(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the feed answered %s", response.Status)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxBodyBytes+1))
	if len(body) > maxBodyBytes {
		return nil, fmt.Errorf("the feed is larger than %d bytes", maxBodyBytes)
	}
	return body, err
}

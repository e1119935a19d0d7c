// Package feeds fetches exchange rates from central banks.
package feeds

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"centavo/internal/billing/rates"
	"centavo/internal/engine/command"
	"centavo/internal/engine/scheduler"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/exchange"
)

const (
	fetchTimeout = 20 * time.Second // for all of a feed's requests
	maxBodyBytes = 2 << 20
)

// The feeds' names, and where they are published.
const (
	ECB  = "ecb"
	BCRA = "bcra"

	ECBURL  = "https://www.ecb.europa.eu/stats/eurofxref/eurofxref-daily.xml"
	BCRAURL = "https://api.bcra.gob.ar/estadisticascambiarias/v1.0/Cotizaciones"
)

// Config says which feeds are on.
type Config struct {
	Names   []string
	ECBURL  string
	BCRAURL string
}

type fetcher func(ctx context.Context, url string, today calendar.Day) ([]exchange.Rate, error)

// Chores returns the daily fetch of each feed that is on.
func Chores(env command.Env, config Config) ([]scheduler.Chore, error) {
	var chores []scheduler.Chore
	for _, name := range config.Names {
		fetch, url := fetchECB, config.ECBURL
		switch name {
		case ECB:
		case BCRA:
			fetch, url = fetchBCRA, config.BCRAURL
		default:
			return nil, fmt.Errorf("a rate feed must be %q or %q, not %q", ECB, BCRA, name)
		}
		chores = append(chores, scheduler.Chore{Name: rates.FeedChorePrefix + name, Every: 24 * time.Hour, Run: func(ctx context.Context) error {
			return refresh(ctx, env, fetch, url)
		}})
	}
	return chores, nil
}

// refresh stores nothing unless the whole feed could be read.
func refresh(ctx context.Context, env command.Env, fetch fetcher, url string) error {
	now, err := env.Clock.Now(ctx)
	if err != nil {
		return err
	}
	fetching, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	published, err := fetch(fetching, url, env.Zone.Day(now.At))
	if err == nil && len(published) == 0 {
		err = errors.New("the feed holds no rates")
	}
	if err != nil {
		return err
	}
	return rates.Publish(ctx, env, published)
}

func download(ctx context.Context, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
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

package bench

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"centavo/internal/engine/queue"
	"centavo/internal/engine/scheduler"
)

// price is in millionths of a US dollar.
type price int64

func (p price) String() string {
	return fmt.Sprintf("USD %d.%02d", (p+5000)/dollar, (p+5000)%dollar/10_000)
}

// List prices in us-east-1, for a million of each.
const (
	dollar price = 1_000_000

	httpRequests     = dollar
	fifoRequests     = dollar / 2
	lambdaRequests   = dollar / 5
	writeUnits       = dollar * 625 / 1000
	readUnits        = dollar / 8
	gigabyteSeconds  = 13_333_400 // on arm64
	loggedKilobytes  = dollar / 2
	secretForAMonth  = dollar * 40 / 100
	million          = 1_000_000
	ticksInAMonth    = int(30 * 24 * time.Hour / scheduler.TickEvery)
	accessLogBytes   = 130 // a line of the gateway's log, with CloudWatch's 26 for each event
	ingestMegabytes  = 256
	ledgerMegabytes  = 256
	clicksMegabytes  = 512
	tickMegabytes    = 512
	pollersOfAQueue  = 5 // Lambda's long polls of an idle queue
	pollsInAMonth    = int(30 * 24 * time.Hour / (20 * time.Second))
	requestsToHandle = 2 // a delivery is received, and deleted
)

// lambdaTime prices a million runs of a function, so long in all.
func lambdaTime(took time.Duration, megabytes int) price {
	return price(took.Milliseconds()) * price(megabytes) * gigabyteSeconds / (1000 * 1024)
}

// ofTable prices the units and logs a million times over.
func (c counts) ofTable() price {
	return price(c.WriteUnits)*writeUnits + price(c.ReadUnits)*readUnits + price(c.logBytes)*loggedKilobytes/1000
}

// sample is some requests, made one at a time, and all that they used.
type sample struct {
	counts
	requests, commands int
	accepting          time.Duration
}

// perMillion prices a million commands, if Lambda hands a worker so many messages at once.
func (s sample) perMillion(workerMegabytes, messagesADelivery int) price {
	accept := price(s.requests)*(httpRequests+lambdaRequests+accessLogBytes*loggedKilobytes/1000) + price(s.sends)*fifoRequests + lambdaTime(s.accepting, ingestMegabytes)
	deliver := price(s.deliveries) * (lambdaRequests + requestsToHandle*fifoRequests) / price(messagesADelivery)
	return (accept + deliver + lambdaTime(s.working, workerMegabytes) + s.ofTable()) / price(s.commands)
}

func (s sample) units() string {
	each := func(n int) float64 { return float64(n) / float64(s.commands) }
	return fmt.Sprintf("%.2f write, %.2f read", each(s.WriteUnits), each(s.ReadUnits))
}

func (r *run) cost(ctx context.Context) error {
	t := &tally{}
	return r.withRig(ctx, t.config(), func(g *rig) error {
		n := r.size(100)
		if err := g.indebt(ctx, n); err != nil {
			return err
		}
		if err := g.openCampaigns(ctx, 1); err != nil {
			return err
		}
		payments, err := t.sample(ctx, g, n, 1, func(c *caller, i int) error { return c.call(http.MethodPost, "/v1/payments", payment(i, i)) })
		if err != nil {
			return err
		}
		clicks, err := t.sample(ctx, g, n, batchSize, func(c *caller, i int) error {
			return c.batch("/v1/clicks", i*batchSize, (i+1)*batchSize, func(i int) string { return click(i, 0) })
		})
		if err != nil {
			return err
		}
		calls, depth := float64(payments.acceptCalls+clicks.acceptCalls)/float64(2*n), max(payments.depth, clicks.depth)
		r.judge("calls to accept a request", fmt.Sprintf("%.2f", calls), "1", calls == 1)
		r.judge("table round trips in sequence, for a commit", fmt.Sprint(depth), "at most 3", depth <= 3)
		r.note("units for a payment", payments.units())
		r.costs("a million payments, each delivered alone", payments.perMillion(ledgerMegabytes, 1), 10*dollar)
		r.costs("a million payments, delivered ten at a time", payments.perMillion(ledgerMegabytes, queue.MaxMessages), 10*dollar)
		r.note("units for a click", clicks.units())
		r.costs("a million clicks in batches of 100, each delivered alone", clicks.perMillion(clicksMegabytes, 1), dollar*7/2)
		return r.idleCost(ctx, g, t)
	})
}

func (r *run) costs(what string, got, limit price) {
	r.judge(what, got.String(), "at most "+limit.String(), got <= limit)
}

func (t *tally) sample(ctx context.Context, g *rig, requests, commandsEach int, call func(*caller, int) error) (sample, error) {
	s := sample{requests: requests, commands: requests * commandsEach}
	if err := g.drain(ctx); err != nil {
		return s, err
	}
	t.take()
	_, err := g.apply(ctx, s.commands, func() error {
		return g.spread(ctx, requests, 1, func(c *caller, i int) error {
			start := time.Now()
			if err := call(c, i); err != nil {
				return err
			}
			s.accepting += time.Since(start)
			return g.drain(ctx)
		})
	})
	s.counts = t.take()
	return s, err
}

// idleCost is a month of ticks, of Lambda's polling, and of the key's secret.
func (r *run) idleCost(ctx context.Context, g *rig, t *tally) error {
	start := time.Now()
	if _, err := g.Scheduler.Handle(ctx, scheduler.Trigger{Job: scheduler.Tick}); err != nil {
		return err
	}
	tick := t.take().ofTable() + lambdaRequests + lambdaTime(time.Since(start), tickMegabytes)
	polls := 2 * len(queue.Names()) * pollersOfAQueue * pollsInAMonth // each has a dead-letter queue
	r.costs("an idle month, without alarms, metrics and dashboard", (price(ticksInAMonth)*tick+price(polls)*fifoRequests)/million+secretForAMonth, 5*dollar)
	return nil
}

//go:build !race

package scale_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"centavo/internal/web/api"
	"centavo/internal/web/client"
	"centavo/test/story"
)

func TestEveryAcceptedCommandIsAppliedOnceThrough50Kills(t *testing.T) {
	program, dice := story.Built(t), rand.New(rand.NewPCG(8, 0))
	flags := []string{"--data", t.TempDir(), "--api-key", story.AdminKey, "--test-clock", story.Start}
	server := program.Serve(t, flags...)
	server.Campaign("c", "standard", "1000000")
	for i := range 8 {
		server.Customer(fmt.Sprint(i), "USD", `"overpayment": "credit"`)
	}

	var mu sync.Mutex
	var accepted []string
	for round := range 50 {
		// Each round is killed after some number of commands, whatever is under way.
		var load sync.WaitGroup
		quota, enough := len(accepted)+50+dice.IntN(300), make(chan struct{})
		reached := sync.OnceFunc(func() { close(enough) })
		for sender := range 8 {
			load.Go(func() {
				defer reached()
				for n := range 1000 {
					id, customer := fmt.Sprintf("%d-%d-%d", round, sender, n), fmt.Sprint(n%8)
					things := []string{"events", "payments", "clicks"}[n%3]
					body := []string{story.Event(id, customer, "USD 3", "2019-05-16"), story.Payment(id, customer, "USD 2"), story.Click(id, "c", id)}[n%3]
					response, err := server.Client.Do(t.Context(), client.Request{Method: http.MethodPost, Path: "/v1/" + things, Body: []byte(body)})
					if err != nil || response.Status != http.StatusAccepted {
						return
					}
					mu.Lock()
					if accepted = append(accepted, id); len(accepted) >= quota {
						reached()
					}
					mu.Unlock()
				}
			})
		}
		<-enough
		time.Sleep(time.Duration(dice.IntN(3000)) * time.Microsecond)
		server.Kill()
		load.Wait()
		server = program.Serve(t, flags...)
	}

	server.Settle()
	booked := map[string]int{}
	for _, posting := range story.All[api.Posting](server.World, "/v1/journal?limit=1000") {
		booked[posting.RecordID]++
	}
	for _, click := range story.All[api.Click](server.World, "/v1/campaigns/c/clicks?limit=1000") {
		booked[click.ID]++
	}
	for _, id := range accepted {
		if booked[id] != 1 {
			t.Fatalf("%s got a 202, and was booked %d times", id, booked[id])
		}
	}
	t.Logf("%d commands got a 202, and %d more were queued as the process died", len(accepted), len(booked)-len(accepted))
	if out, status := program.Run(server.World, "verify"); status != 0 || !strings.Contains(out, "The books agree.") || len(accepted) < 2500 {
		t.Fatal(status, out, len(accepted))
	}
}

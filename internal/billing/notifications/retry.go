package notifications

import (
	"hash/fnv"
	"strconv"
	"time"
)

// retryPauses add up to three days.
var retryPauses = []time.Duration{
	time.Minute, 4 * time.Minute, 10 * time.Minute, 15 * time.Minute, 30 * time.Minute, time.Hour, 2 * time.Hour,
	4 * time.Hour, 6 * time.Hour, 10 * time.Hour, 12 * time.Hour, 12 * time.Hour, 12 * time.Hour, 12 * time.Hour,
}

// maxRetryAfter bounds the pause that an endpoint can ask for.
const maxRetryAfter = 24 * time.Hour

// pause returns the time until the next try: the schedule's, or what the endpoint
// asked for if that is longer. Up to a fifth is added, so that deliveries which
// failed together do not return together. That share comes from the delivery's id,
// and so is the same however often the try is decided.
func (d *Delivery) pause(asked time.Duration) time.Duration {
	pause := max(retryPauses[d.Retries], min(asked, maxRetryAfter))
	hash := fnv.New64a()
	hash.Write([]byte(strconv.Itoa(d.Turn) + d.ID))
	return pause + time.Duration(hash.Sum64()%uint64(pause/5/time.Millisecond))*time.Millisecond
}

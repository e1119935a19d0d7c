package sqsfifo_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"

	"centavo/internal/adapters/sqsfifo"
	"centavo/internal/engine/queue"
)

type fake struct {
	sqsfifo.Client
	reply          sqs.SendMessageBatchOutput
	err            error
	deduplications map[string]bool
}

func (f *fake) SendMessageBatch(_ context.Context, in *sqs.SendMessageBatchInput, _ ...func(*sqs.Options)) (*sqs.SendMessageBatchOutput, error) {
	for _, entry := range in.Entries {
		f.deduplications[*entry.MessageDeduplicationId] = true
	}
	return &f.reply, f.err
}

func TestOnlyANamedSuccessCountsAsQueued(t *testing.T) {
	client := &fake{deduplications: map[string]bool{}, reply: sqs.SendMessageBatchOutput{
		Successful: []types.SendMessageBatchResultEntry{{Id: new("2")}},
		Failed:     []types.BatchResultErrorEntry{{Id: new("0"), Code: new("InternalError")}},
	}}
	q, same := sqsfifo.New(client, func(queue.Name) string { return "url" }), slices.Repeat([]queue.Message{{Group: "g", Body: "same"}}, 3)
	if results := q.Send(t.Context(), queue.Ledger, same); results[0] == nil || results[1] == nil || results[2] != nil {
		t.Fatal(results)
	}
	client.err = errors.New("down")
	if results := q.Send(t.Context(), queue.Ledger, same); slices.Contains(results, nil) {
		t.Fatal(results)
	}
	if len(client.deduplications) != 6 {
		t.Fatalf("6 equal messages had %d deduplication ids, so SQS would have dropped some", len(client.deduplications))
	}
}

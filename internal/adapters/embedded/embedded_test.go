package embedded

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"github.com/cockroachdb/pebble/v2/vfs"

	"centavo/internal/engine/queue"
	"centavo/internal/engine/table"
)

func mustOpen(t *testing.T, files vfs.FS) (*DB, *Queue) {
	t.Helper()
	db, err := open(files, "data", slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	q, err := db.Queue(time.Millisecond)
	if err != nil {
		t.Fatal(err)
	}
	return db, q
}

var row = table.Write{Key: table.Key{Partition: "p", Sort: "s"}, Data: []byte("kept")}

func TestWhatWasAcknowledgedSurvivesAPowerCut(t *testing.T) {
	files := vfs.NewCrashableMem()
	db, q := mustOpen(t, files)
	sent := q.Send(t.Context(), queue.Ledger, []queue.Message{{Group: "g", Body: "first"}, {Group: "g", Body: "second"}})
	if err := errors.Join(append(sent, db.Table().Commit(t.Context(), []table.Write{row}))...); err != nil {
		t.Fatal(err)
	}

	db, q = mustOpen(t, files.CrashClone(vfs.CrashCloneCfg{})) // only what was synced
	if items, err := db.Table().Get(t.Context(), []table.Key{row.Key}); err != nil || string(items[0].Data) != "kept" {
		t.Fatal(items, err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var got []events.SQSMessage
	q.Consume(ctx, queue.Ledger, func(_ context.Context, event events.SQSEvent) (events.SQSEventResponse, error) {
		got = event.Records
		cancel()
		return events.SQSEventResponse{}, nil
	})
	if len(got) != 2 || got[0].Body != "first" || got[1].Body != "second" {
		t.Fatalf("the queue held %+v", got)
	}
}

type fullDisk struct{ vfs.FS }

func (fullDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: 1 << 20}, nil
}

func TestAFullDiskRefusesWritesAndStillReads(t *testing.T) {
	db, q := mustOpen(t, fullDisk{vfs.NewMem()})
	if err := db.Table().Commit(t.Context(), []table.Write{row}); !errors.Is(err, table.ErrBusy) {
		t.Fatal(err)
	}
	if q.Send(t.Context(), queue.Ledger, []queue.Message{{Group: "g", Body: "x"}})[0] == nil {
		t.Fatal("a message was accepted")
	}
	if items, err := db.Table().Get(t.Context(), []table.Key{row.Key}); err != nil || items[0].Version != 0 {
		t.Fatal(items, err)
	}
}

package story

import (
	"strings"

	"centavo/internal/engine/table"
)

// Alter replaces text in the first row of a partition, behind the engine's back.
// With nothing to replace, it deletes the row.
func (w *World) Alter(partition, from, to string) {
	w.T.Helper()
	items := w.Engine.Env.Table
	rows, err := items.Range(w.T.Context(), table.Query{Partition: partition, Limit: 1})
	if err != nil || len(rows) == 0 || !strings.Contains(string(rows[0].Data), from) {
		w.T.Fatalf("%s has no row with %s: %s (%v)", partition, from, rows[0].Data, err)
	}
	// The version stays, as it would under a careless edit by hand.
	write := table.Write{Key: rows[0].Key, Version: rows[0].Version - 1, Format: rows[0].Format, Data: []byte(strings.Replace(string(rows[0].Data), from, to, 1))}
	if from == "" {
		write.Op = table.Delete
	}
	if err := items.Commit(w.T.Context(), []table.Write{write}); err != nil {
		w.T.Fatal(err)
	}
}

package importer

import (
	"encoding/csv"
	"errors"
	"os"
	"strconv"

	"centavo/internal/cli/export/cell"
)

// BadRows is a CSV file of rows with their line and cause. It is made only if there
// is one. Each has its id, so once mended the file can be imported as it is.
type BadRows struct {
	Path    string
	Columns []string
	Count   int

	file  *os.File
	table *csv.Writer
}

// Add writes a row.
func (b *BadRows) Add(line int, cause string, values []string) (err error) {
	if b.file == nil {
		if b.file, err = os.OpenFile(b.Path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600); err != nil {
			return err
		}
		if _, err := b.file.WriteString(cell.Mark); err != nil {
			return err
		}
		b.table = csv.NewWriter(b.file)
		if err := b.table.Write(append([]string{lineColumn, causeColumn}, b.Columns...)); err != nil {
			return err
		}
	}
	cells := append([]string{strconv.Itoa(line), cause}, values...)
	for i := range cells {
		cells[i] = cell.Protect(cells[i])
	}
	b.Count++
	return b.table.Write(cells)
}

// Close finishes the file.
func (b *BadRows) Close() error {
	if b.file == nil {
		return nil
	}
	b.table.Flush()
	return errors.Join(b.table.Error(), b.file.Close())
}

package verify

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"centavo/internal/engine/command"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/money"
)

const maxPerSubject = 20

// findings gathers one subject's differences. Its copies add to the same list.
type findings struct {
	subject  command.Subject
	list     *[]Difference
	kind, id string // of the record that they are about, if any
}

func newFindings(subject command.Subject) findings {
	return findings{subject: subject, list: new([]Difference)}
}

// of returns the same findings, about one record.
func (f findings) of(kind, id string) findings {
	f.kind, f.id = kind, id
	return f
}

func (f findings) empty() bool { return len(*f.list) == 0 }

func (f findings) add(differences ...Difference) {
	*f.list = append(*f.list, differences[:min(len(differences), maxPerSubject-len(*f.list))]...)
}

func (f findings) text(what, stored, recomputed string) {
	if stored == recomputed {
		return
	}
	if f.kind != "" {
		what = fmt.Sprintf("%s of %s %q", what, f.kind, f.id)
	}
	f.add(Difference{Subject: f.subject, What: what, Stored: cmp.Or(stored, "none"), Recomputed: cmp.Or(recomputed, "none")})
}

// expect notes a stored value for which a condition fails, and in words what was wanted.
func (f findings) expect(holds bool, what string, stored any, wanted string) {
	if !holds {
		f.text(what, fmt.Sprint(stored), wanted)
	}
}

// present notes a row that is missing, and reports whether it is there.
func (f findings) present(found bool, what string) bool {
	f.expect(found, what, "missing", "there")
	return found
}

func (f findings) amount(what string, stored, recomputed money.Amount) {
	if !stored.Equal(recomputed) {
		f.text(what, stored.String(), recomputed.String())
	}
}

func (f findings) money(what string, stored, recomputed money.Money) {
	if stored.Currency != recomputed.Currency || !stored.Amount.Equal(recomputed.Amount) {
		f.text(what, string(stored.Currency)+" "+stored.Amount.String(), string(recomputed.Currency)+" "+recomputed.Amount.String())
	}
}

func (f findings) count(what string, stored, recomputed int64) {
	if stored != recomputed {
		f.text(what, strconv.FormatInt(stored, 10), strconv.FormatInt(recomputed, 10))
	}
}

func (f findings) time(what string, stored, recomputed time.Time) {
	if !stored.Equal(recomputed) {
		f.text(what, stored.Format(time.RFC3339Nano), recomputed.Format(time.RFC3339Nano))
	}
}

func (f findings) rate(what string, stored, recomputed *exchange.Conversion) {
	spell := func(c *exchange.Conversion) string {
		if c == nil {
			return ""
		}
		return fmt.Sprintf("%s/%s of %s", c.Ratio.Times, c.Ratio.Over, c.Date)
	}
	f.text(what, spell(stored), spell(recomputed))
}

// converted works an amount out again from its original.
func (f findings) converted(p exchange.Priced, to money.Currency) {
	f.amount("the converted amount", p.Amount, exchange.Price(p.Original, p.Conversion, to).Amount)
}

// sums is money by month, category or the like.
type sums[K ~string] map[K]money.Amount

func (s sums[K]) add(key K, amount money.Amount) { s[key] = s[key].Add(amount) }

func (s sums[K]) total() (total money.Amount) {
	for _, amount := range s {
		total = total.Add(amount)
	}
	return total
}

// compare names each entry of stored that differs. A missing one counts as zero.
func (s sums[K]) compare(f findings, what string, stored map[K]money.Amount) {
	for _, key := range keysOf(s, stored) {
		f.amount(what+" for "+string(key), stored[key], s[key])
	}
}

// keysOf returns the keys of some maps, each once and in order.
func keysOf[K cmp.Ordered, V any](all ...map[K]V) (keys []K) {
	for _, m := range all {
		keys = slices.AppendSeq(keys, maps.Keys(m))
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

package verify

import (
	"slices"
	"strconv"
	"testing"
)

func TestRepeatsAreFoundInAStreamLongerThanTheRoom(t *testing.T) {
	for _, want := range [][]string{nil, {"0"}, {"17", "999"}} {
		stream := func(visit func(string)) error {
			for i := range 1000 {
				visit(strconv.Itoa(i))
			}
			for _, id := range want {
				visit(id)
			}
			return nil
		}
		r := repeats{room: 100}
		_ = stream(r.add)
		if got, err := r.find(stream); err != nil || !slices.Equal(got, want) || cap(r.marks) > 400 {
			t.Errorf("found %q and not %q, with room for %d marks (%v)", got, want, cap(r.marks), err)
		}
	}
}

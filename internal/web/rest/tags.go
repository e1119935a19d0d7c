package rest

import (
	"cmp"
	"reflect"
	"strconv"
	"strings"
	"sync"
)

const unbounded = 1 << 20

// field is one member of a request body, as its tags describe it.
type field struct {
	name     string
	index    []int
	required bool
	rules
}

// rules bound a string's length, a number, or a list's length.
type rules struct {
	enum        []string
	least, most int
}

var fieldCache sync.Map // reflect.Type → []field

func fieldsOf(t reflect.Type) []field {
	if cached, ok := fieldCache.Load(t); ok {
		fields, _ := cached.([]field)
		return fields
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		if name == "" {
			continue
		}
		bound := func(fallback int, tags ...string) int {
			n, err := strconv.Atoi(cmp.Or(f.Tag.Get(tags[0]), f.Tag.Get(tags[1]), f.Tag.Get(tags[2])))
			if err != nil {
				return fallback
			}
			return n
		}
		limits := rules{least: bound(0, "minimum", "minLength", "minItems"), most: bound(unbounded, "maximum", "maxLength", "maxItems")}
		if enum := f.Tag.Get("enum"); enum != "" {
			limits.enum = strings.Split(enum, ",")
		}
		fields = append(fields, field{name: name, index: f.Index, required: options == "", rules: limits})
	}
	fieldCache.Store(t, fields)
	return fields
}

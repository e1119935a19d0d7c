package api

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"html/template"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"
)

//go:embed docs.html
var docsPage string

// openRoutes adds the three routes that need no key.
func (s server) openRoutes() {
	s.Open("GET /healthz", static("application/json", func() ([]byte, error) { return []byte(`{"status":"ok"}` + "\n"), nil }))
	s.Open("GET /openapi.json", static("application/json", func() ([]byte, error) { return json.MarshalIndent(s.OpenAPI(), "", "  ") }))
	s.Open("GET /docs", static("text/html; charset=utf-8", func() ([]byte, error) { return renderDocs(s.OpenAPI()) }))
}

func static(contentType string, render func() ([]byte, error)) http.HandlerFunc {
	once := sync.OnceValues(render)
	return func(w http.ResponseWriter, _ *http.Request) {
		body, err := once()
		if err != nil {
			panic(err) // the document is made from code alone
		}
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
		_, _ = w.Write(body) // fails only if the caller has gone
	}
}

// renderDocs draws the OpenAPI document as one page with no scripts and no outside assets.
func renderDocs(document *huma.OpenAPI) ([]byte, error) {
	groups := map[string][]*huma.Operation{}
	for _, path := range slices.Sorted(maps.Keys(document.Paths)) {
		item := document.Paths[path]
		for _, op := range []*huma.Operation{item.Get, item.Post, item.Put, item.Patch, item.Delete} {
			if op != nil {
				groups[op.Tags[0]] = append(groups[op.Tags[0]], op)
			}
		}
	}
	page, err := template.New("docs").Funcs(template.FuncMap{
		"name": func(ref string) string { return ref[strings.LastIndex(ref, "/")+1:] },
		"has":  slices.Contains[[]string],
	}).Parse(docsPage)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, struct {
		Info    *huma.Info
		Groups  map[string][]*huma.Operation
		Schemas map[string]*huma.Schema
	}{document.Info, groups, document.Components.Schemas.Map()})
	return out.Bytes(), err
}

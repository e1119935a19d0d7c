package emulator

import (
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
)

// Front serves a stack's API at the root of a host, as AWS does. A stand-in keeps it
// under a long path that the functions are not told of, so every link and redirect
// would lead out of it. base is what follows the host in the API's URL.
func (s Stack) Front() (front http.Handler, base string, err error) {
	target, err := url.Parse(s.URL)
	if stage := s.Outputs["Stage"]; err == nil && stage != "$default" {
		// A REST API's stage is part of its URL on AWS too.
		base = "/" + stage
		target.Path = strings.TrimSuffix(target.Path, base)
	}
	return &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.Out.Host = r.In.Host
	}}, base, err
}

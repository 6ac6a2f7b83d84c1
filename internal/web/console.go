package web

import (
	"embed"
	"net/http"
	"path"
)

//go:embed console
var console embed.FS

// The types are fixed here because a host's own table may be wrong about JavaScript,
// and a browser then refuses the modules.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// serveConsole needs no token: the files hold no data, and the page asks for one.
func serveConsole(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	if name == "" {
		name = "index.html"
	}
	content, err := console.ReadFile("console/" + name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	_, _ = w.Write(content) // Only a client that has gone makes this fail.
}

package web

import (
	"crypto/tls"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/streld/streld/internal/config"
)

// policy lets a page load the console's own files and call the API, and nothing else.
// Trusted types make the browser refuse any string as markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

func withPolicy(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// readToken returns "" only if no token is configured: an empty file must not open the API.
func readToken(cfg config.HTTP) (string, error) {
	token, err := cfg.Token.Value()
	if err != nil {
		return "", err
	}
	token = strings.TrimSpace(token)
	switch at := cfg.Origin.At("token"); {
	case token == "" && cfg.Token.IsSet():
		return "", at.Errorf("the token is empty")
	case strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return "", at.Errorf("a bearer token is printable ASCII, with no spaces")
	}
	return token, nil
}

// certificateAge is how long a certificate is served before its files are read again.
const certificateAge = time.Minute

// certificate follows its files, so that a renewal needs no restart.
type certificate struct {
	files *config.ServerTLS
	log   *slog.Logger

	mu      sync.Mutex
	current *tls.Certificate
	read    time.Time
}

func loadCertificate(files *config.ServerTLS, log *slog.Logger) (*certificate, error) {
	c := &certificate{files: files, log: log}
	return c, c.load()
}

func (c *certificate) load() error {
	c.read = time.Now()
	pair, err := tls.LoadX509KeyPair(string(c.files.CertFile), string(c.files.KeyFile))
	if err != nil {
		return c.files.Origin.Errorf("%w", err)
	}
	c.current = &pair
	return nil
}

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.read) > certificateAge {
		if err := c.load(); err != nil {
			c.log.Warn("keeping the old certificate", "error", err)
		}
	}
	return c.current, nil
}

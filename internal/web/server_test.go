package web

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/streld/streld/internal/config"
)

func write(t *testing.T, path string, content []byte) string {
	t.Helper()
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOnlyTheAPINeedsTheToken(t *testing.T) {
	file := write(t, filepath.Join(t.TempDir(), "token"), []byte("sesame\n"))
	url, _ := newTown(t, fmt.Sprintf("http: {token: {file: %q}}", file)).serve()
	for path, want := range map[string]string{
		"/healthz": "ok", "/readyz": "ready", "/metrics": "streld_example 0", "/": "<title>streld", "/console/main.js": "import",
	} {
		if status, body := get(t, url+path); status != http.StatusOK || !strings.Contains(body, want) {
			t.Errorf("%s: got %d %.80s", path, status, body)
		}
	}
	for authorization, want := range map[string]int{
		"": 401, "Bearer": 401, "Bearer sesam": 401, "Basic sesame": 401, "sesame": 401, "Bearer sesame": 200, "bearer sesame": 200,
	} {
		if status, _ := fetch(t, http.DefaultClient, http.MethodGet, url+"/api/v1/networks/town", authorization); status != want {
			t.Errorf("%q: got %d, want %d", authorization, status, want)
		}
	}
}

func TestNotReadySaysWhy(t *testing.T) {
	in := newTown(t, "")
	in.notReady = errors.New("the broker is away")
	url, _ := in.serve()
	if status, body := get(t, url+"/readyz"); status != http.StatusServiceUnavailable || body != "not ready: the broker is away" {
		t.Errorf("got %d %s", status, body)
	}
	if status, _ := get(t, url+"/healthz"); status != http.StatusOK {
		t.Errorf("health is %d", status)
	}
}

// issue writes a new certificate for loopback, and its key, into a folder.
func issue(t *testing.T, dir string) (*config.ServerTLS, *x509.Certificate) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	file := func(name, kind string, content []byte) config.Path {
		return config.Path(write(t, filepath.Join(dir, name), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content})))
	}
	return &config.ServerTLS{
		CertFile: file("cert.pem", "CERTIFICATE", der),
		KeyFile:  file("key.pem", "PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(private))),
	}, must(x509.ParseCertificate(der))
}

func TestTLS(t *testing.T) {
	files, cert := issue(t, t.TempDir())
	url, _ := newTown(t, fmt.Sprintf("http: {tls: {cert_file: %q, key_file: %q}}", files.CertFile, files.KeyFile)).serve()
	roots := x509.NewCertPool()
	roots.AddCert(cert)
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	if status, _ := fetch(t, client, http.MethodGet, url+"/healthz", ""); status != http.StatusOK || !strings.HasPrefix(url, "https://127.0.0.1:") {
		t.Errorf("%s: got %d", url, status)
	}
}

func TestARenewedCertificateIsPickedUp(t *testing.T) {
	dir := t.TempDir()
	files, _ := issue(t, dir)
	c := must(loadCertificate(files, slog.New(slog.DiscardHandler)))
	_, renewed := issue(t, dir)
	for _, stage := range []string{"renewed", "damaged"} {
		c.read = c.read.Add(-2 * certificateAge)
		if !must(c.get(nil)).Leaf.Equal(renewed) {
			t.Errorf("with the files %s, another certificate is served", stage)
		}
		write(t, string(files.KeyFile), nil)
	}
}

func TestFaultsShowBeforeTheStart(t *testing.T) {
	url, _ := newTown(t, "").serve()
	empty := write(t, filepath.Join(t.TempDir(), "empty"), []byte("\n"))
	for section, want := range map[string]string{
		"listen: 9464": `http.listen: "9464" is not a host and port`,
		"listen: " + strings.TrimPrefix(url, "http://"):  "set http.listen to another address",
		fmt.Sprintf("token: {file: %q}", empty):          "http.token: the token is empty",
		"token: open sesame":                             "printable ASCII",
		"tls: {cert_file: absent.pem, key_file: absent}": "absent.pem",
	} {
		cfg, err := config.Parse("streld.yaml", []byte(town+"http:\n  "+section), nil)
		if err == nil {
			_, err = Listen(cfg.HTTP, slog.New(slog.DiscardHandler))
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", section, err, want)
		}
	}
}

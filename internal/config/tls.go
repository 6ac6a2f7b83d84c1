package config

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
)

// TLS secures the connections to a server. With no files, the system's authorities are trusted.
type TLS struct {
	Origin Origin

	// CAFile holds the authorities to trust, in PEM, in place of the system's.
	CAFile Path `koanf:"ca_file"`
	// CertFile and KeyFile identify streld to the server.
	CertFile Path `koanf:"cert_file"`
	KeyFile  Path `koanf:"key_file"`
	// ServerName is expected in the server's certificate, in place of the host that is dialled.
	ServerName string `koanf:"server_name"`
}

func (t *TLS) check(*Config) error {
	if (t.CertFile == "") != (t.KeyFile == "") {
		return t.Origin.Errorf("a client certificate needs both cert_file and key_file")
	}
	return nil
}

// Client reads the files and returns a client's settings, or nil if t is nil.
func (t *TLS) Client() (*tls.Config, error) {
	if t == nil {
		return nil, nil
	}
	c := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: t.ServerName}
	if t.CAFile != "" {
		pem, err := t.CAFile.ReadText()
		if err != nil {
			return nil, t.Origin.At("ca_file").Errorf("%w", err)
		}
		c.RootCAs = x509.NewCertPool()
		if !c.RootCAs.AppendCertsFromPEM(pem) {
			return nil, t.Origin.At("ca_file").Errorf("%s holds no certificate in PEM format", t.CAFile)
		}
	}
	if t.CertFile != "" {
		pair, err := readKeyPair(t.CertFile, t.KeyFile)
		if err != nil {
			return nil, t.Origin.At("cert_file").Errorf("%w", err)
		}
		// Certificates would be withheld from a server that names other authorities, which
		// would then report a missing certificate and not an untrusted one.
		c.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	return c, nil
}

func readKeyPair(certFile, keyFile Path) (tls.Certificate, error) {
	cert, certErr := certFile.ReadText()
	key, keyErr := keyFile.ReadText()
	if err := errors.Join(certErr, keyErr); err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(cert, key)
}

package images

import (
	"os"

	"github.com/zygoboot/zygoboot/initramfs"
)

// certificates gives the guest the host's CA certificates, where Go and OpenSSL look for them.
type certificates struct{}

func (certificates) validate(*Target) []error { return nil }

func (certificates) needs(*Target) needs { return needs{files: addCertificates} }

func addCertificates(l *layout) error {
	const attribute = "ca_certificates"
	bundles := []string{
		"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem",
	}
	if file := os.Getenv("SSL_CERT_FILE"); file != "" {
		bundles = []string{file}
	}
	for _, bundle := range bundles {
		if data, err := os.ReadFile(bundle); err == nil {
			return l.addOwn(attribute, "/system/etc/ssl/certs/ca-certificates.crt", initramfs.File{Mode: 0o644, Data: data})
		}
	}
	return l.target.Errorf(attribute, "%s cannot be read; install ca-certificates, or name a bundle in SSL_CERT_FILE", bundles[0])
}

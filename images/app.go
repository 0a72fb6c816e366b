package images

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// PackApp writes one of the target's apps as a file for `adb install`. It builds no image.
func (b *Builder) PackApp(ctx context.Context, t *Target, name string, out io.Writer) error {
	if b.Source == nil {
		return errors.New("the Builder has no Source; set it to zygoboot.GuestSource()")
	}
	system, err := t.system()
	if err != nil {
		return err
	}
	var names []string
	for _, app := range system.Apps {
		names = append(names, app.Name)
	}
	i := slices.Index(names, name)
	if i < 0 {
		return fmt.Errorf("target %s has no app %q%s", t.Name, name, choices(name, names))
	}
	err = system.Pack(progress.With(ctx, b.Step), b.Source, b.CacheDir, system.Apps[i], out)
	if fault, ok := errors.AsType[*initramfs.PackageError](err); ok {
		return t.Errorf("app."+name+".package", "%w", fault)
	}
	return err
}

// addCertificates gives the guest the host's CA certificates, where Go and OpenSSL look for them.
func (t *Target) addCertificates(tree initramfs.Tree) error {
	bundles := []string{
		"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem",
	}
	if file := os.Getenv("SSL_CERT_FILE"); file != "" {
		bundles = []string{file}
	}
	for _, bundle := range bundles {
		if data, err := os.ReadFile(bundle); err == nil {
			return tree.Add("/system/etc/ssl/certs/ca-certificates.crt", initramfs.File{Mode: 0o644, Data: data})
		}
	}
	return t.Errorf("ca_certificates", "%s cannot be read; install Debian's ca-certificates, or name a bundle in SSL_CERT_FILE", bundles[0])
}

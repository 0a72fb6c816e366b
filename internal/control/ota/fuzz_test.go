package ota

import (
	"archive/zip"
	"bytes"
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/control/slots"
)

func tinySystem(version int) *system {
	s := newSystem(slots.UBoot, version)
	s.kernel, s.ramdisk, s.tree = []byte{byte(version)}, nil, nil
	return s
}

// FuzzInstall gives a board what a stranger could. It must take nothing but the system that was signed.
func FuzzInstall(f *testing.F) {
	signed := tinySystem(2)
	start, update := newMedium(f, tinySystem(1), 36), signed.payload(f)
	f.Add(update)
	f.Add(zipOf(f, PayloadName, zip.Store, update))
	f.Add(zipOf(f, PayloadName, zip.Deflate, update))
	f.Fuzz(func(t *testing.T, data []byte) {
		m := start.copy()
		err := install(m.mustBoot(t), data)
		b := m.mustBoot(t)
		if isTaken := err == nil; isTaken != (b.Running == slots.B) || isTaken && !b.runs(t, m, signed) {
			t.Errorf("slot %v runs after %v", b.Running, err)
		}
	})
}

// FuzzManifest signs whatever it is given, and so reaches the parser and the decoders behind the signature.
func FuzzManifest(f *testing.F) {
	old := tinySystem(1)
	start, update := newMedium(f, old, 36), tinySystem(2).payload(f)
	metadata, err := payload.ReadMetadata(bytes.NewReader(update))
	must(f, err)
	blobs := update[metadata.Size():]
	f.Add(metadata.Signed[payload.HeaderSize:])
	f.Fuzz(func(t *testing.T, manifest []byte) {
		signed := slices.Concat(metadata.Signed[:payload.HeaderSize], manifest)
		binary.BigEndian.PutUint64(signed[12:], uint64(len(manifest)))
		// Signing is slow, and a manifest that does not parse goes no further.
		if _, err := (&payload.Metadata{Signed: signed}).Manifest(); err != nil {
			return
		}
		digest := sha256.Sum256(signed)
		signature, err := rsa.SignPKCS1v15(nil, ourKey(), crypto.SHA256, digest[:])
		must(t, err)
		signatures := slices.Clone(metadata.Signature)
		copy(signatures[6:], signature) // after two tags and their lengths

		m := start.copy()
		b := m.mustBoot(t)
		err = install(b, slices.Concat(signed, signatures, blobs))
		if isGenuine := bytes.Equal(signed, metadata.Signed); isGenuine != (err == nil) || !b.runs(t, m, old) {
			t.Errorf("got %v, or slot a has suffered", err)
		}
	})
}

package main

import (
	"crypto/rand"
	"crypto/rsa"
	"os"

	"github.com/zygoboot/zygoboot/internal/control/ota"
)

// writeSomeKey writes a public key that nothing will ever sign for. Only programs enter the bundle, and they do not depend on it.
func writeSomeKey(path string) error {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return err
	}
	text, err := ota.FormatKey(&key.PublicKey)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}

// Package keyfile reads the RSA keys that sign updates and boot images.
//
//	public, private, err := keyfile.Read("update.pem")
package keyfile

import (
	"crypto/rsa"
	"fmt"

	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// Read returns a nil private key for a file that has only the public one.
func Read(file string) (public *rsa.PublicKey, private *rsa.PrivateKey, err error) {
	data, err := limit.Text.ReadFile(file)
	if err != nil {
		return nil, nil, err
	}
	if data, err = textfile.Decode(data); err == nil {
		public, private, err = ota.ParseKey(data)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", file, err)
	}
	return public, private, nil
}

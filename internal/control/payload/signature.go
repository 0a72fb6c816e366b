package payload

import (
	"crypto"
	"crypto/rsa"
	"errors"

	"google.golang.org/protobuf/encoding/protowire"
)

// The fields of the messages Signatures and Signature.
const (
	signaturesEach        = 1
	signatureData         = 2
	signatureUnpaddedSize = 3
)

// MaxKeys is how many keys may sign one payload. Each costs its reader a check.
const MaxKeys = 8

// The reasons for which a signature is refused.
var (
	ErrUnsigned  = errors.New("it is not signed")
	ErrSignature = errors.New("no signature matches")
)

// sign returns a Signatures message for a SHA-256. Its size depends on the keys alone.
func sign(keys []*rsa.PrivateKey, digest []byte) (signatures message, err error) {
	for _, key := range keys {
		data, err := rsa.SignPKCS1v15(nil, key, crypto.SHA256, digest)
		if err != nil {
			return nil, err
		}
		one := message{}.bytes(signatureData, data)
		one = protowire.AppendTag(one, signatureUnpaddedSize, protowire.Fixed32Type)
		one = protowire.AppendFixed32(one, uint32(len(data)))
		signatures = signatures.bytes(signaturesEach, one)
	}
	return signatures, nil
}

// CheckSignature returns nil if a Signatures message holds the key's signature of a SHA-256.
func CheckSignature(signatures []byte, key *rsa.PublicKey, digest []byte) error {
	if len(signatures) == 0 {
		return ErrUnsigned
	}
	var candidates [][]byte
	err := eachField(signatures, func(one field) error {
		if one.number != signaturesEach {
			return nil
		}
		return eachField(one.bytes, func(f field) error {
			if f.number == signatureData {
				candidates = append(candidates, f.bytes)
			}
			return nil
		})
	})
	if err != nil || len(candidates) > MaxKeys {
		return ErrSignature
	}
	for _, data := range candidates {
		if rsa.VerifyPKCS1v15(key, crypto.SHA256, digest, data) == nil {
			return nil
		}
	}
	return ErrSignature
}

package ota

import (
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
)

// The sizes of a key, in bits.
const minKeyBits, maxKeyBits = 2048, 8192

// ParseKey reads the first RSA key or certificate in PEM. private is nil if the text has only the public half.
func ParseKey(text []byte) (public *rsa.PublicKey, private *rsa.PrivateKey, err error) {
	block, _ := pem.Decode(text)
	if block == nil {
		return nil, nil, errors.New("it is not a key in PEM; `openssl genrsa -out key.pem 4096` makes one")
	}
	key, err := parseBlock(block)
	if err != nil {
		return nil, nil, err
	}
	switch key := key.(type) {
	case *rsa.PrivateKey:
		public, private = &key.PublicKey, key
	case *rsa.PublicKey:
		public = key
	default:
		return nil, nil, errors.New("it is not an RSA key")
	}
	if bits := public.N.BitLen(); bits < minKeyBits || bits > maxKeyBits {
		return nil, nil, fmt.Errorf("the key has %d bits, and must have %d to %d", bits, minKeyBits, maxKeyBits)
	}
	return public, private, nil
}

func parseBlock(block *pem.Block) (any, error) {
	if block.Type == "ENCRYPTED PRIVATE KEY" || strings.Contains(block.Headers["Proc-Type"], "ENCRYPTED") {
		return nil, errors.New("the key is encrypted; `openssl pkey -in FILE` writes it plain, and with -pubout its public half")
	}
	switch block.Type {
	case "PRIVATE KEY":
		return x509.ParsePKCS8PrivateKey(block.Bytes)
	case "RSA PRIVATE KEY":
		return x509.ParsePKCS1PrivateKey(block.Bytes)
	case "PUBLIC KEY":
		return x509.ParsePKIXPublicKey(block.Bytes)
	case "RSA PUBLIC KEY":
		return x509.ParsePKCS1PublicKey(block.Bytes)
	case "CERTIFICATE":
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, err
		}
		return certificate.PublicKey, nil
	}
	return nil, fmt.Errorf("it is not an RSA key, but holds %q", block.Type)
}

// FormatKey returns a public key in PEM.
func FormatKey(key *rsa.PublicKey) ([]byte, error) {
	der, err := x509.MarshalPKIXPublicKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}), err
}

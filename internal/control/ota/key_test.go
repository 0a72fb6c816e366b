package ota

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"
)

func openssl(t *testing.T, input []byte, args string) []byte {
	t.Helper()
	cmd := exec.Command("openssl", strings.Fields(args)...)
	cmd.Stdin = bytes.NewReader(input)
	out, err := cmd.Output()
	must(t, err)
	return out
}

func TestKeysAsOpenSSLWritesThem(t *testing.T) {
	key := openssl(t, nil, "genrsa 2048")
	wantPublic := openssl(t, key, "pkey -pubout")
	for args, wantPrivate := range map[string]bool{
		"pkey": true, "pkey -traditional": true, "pkey -text": true,
		"pkey -pubout": false, "rsa -RSAPublicKey_out": false, "req -x509 -subj /CN=a -key /dev/stdin": false,
	} {
		public, private, err := ParseKey(bytes.ReplaceAll(openssl(t, key, args), []byte("\n"), []byte("\r\n")))
		must(t, err)
		if got, _ := FormatKey(public); !bytes.Equal(got, wantPublic) || wantPrivate != (private != nil) {
			t.Errorf("%s: another key, or the wrong half", args)
		}
	}
	for args, want := range map[string]string{
		"pkey -aes128 -passout pass:word":              "is encrypted",
		"pkey -traditional -aes128 -passout pass:word": "is encrypted",
		"pkey -outform DER":                            "not a key in PEM",
		"genpkey -algorithm ed25519":                   "not an RSA key",
		"genrsa 1024":                                  "has 1024 bits",
	} {
		_, _, err := ParseKey(openssl(t, key, args))
		wantError(t, err, want)
	}
}

//go:build !amd64 && !arm64

package kvm

import "errors"

func tryMachine(string) error { return errors.New("no guest has this host's architecture") }

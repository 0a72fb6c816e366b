// Package netif finds and configures network interfaces.
//
//	names, err := netif.AwaitWired()
//
// It does without package net, whose start-up every daemon of the multi-call binary would pay for.
package netif

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

const interfaces = "/sys/class/net"

func ioctl(name string, request uint, prepare func(*unix.Ifreq)) error {
	r, err := unix.NewIfreq(name)
	if err != nil {
		return err
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	prepare(r)
	return unix.IoctlIfreq(fd, request, r)
}

// AwaitWired returns the wired interfaces once there is one: drivers load, and
// USB adapters appear, while the system boots.
func AwaitWired() ([]string, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err == nil {
		defer unix.Close(fd)
		err = unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK})
	}
	for err == nil || errors.Is(err, unix.EINTR) || errors.Is(err, unix.ENOBUFS) {
		if names := wiredInterfaces(interfaces); len(names) > 0 {
			return names, nil
		}
		_, err = unix.Read(fd, make([]byte, 1)) // that something changed is all that matters
	}
	return nil, fmt.Errorf("wait for a network interface: %w", err)
}

// IsWired reports whether an interface is Ethernet, with hardware and no radio.
func IsWired(name string) bool { return isWired(filepath.Join(interfaces, name)) }

func isWired(dir string) bool {
	has := func(file string) bool {
		_, err := os.Lstat(filepath.Join(dir, file))
		return err == nil
	}
	kind, _ := os.ReadFile(filepath.Join(dir, "type"))
	return string(kind) == "1\n" && has("device") && !has("phy80211")
}

func wiredInterfaces(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if isWired(filepath.Join(dir, entry.Name())) {
			names = append(names, entry.Name())
		}
	}
	return names
}

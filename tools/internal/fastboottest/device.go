// Package fastboottest is a bootloader on loopback for the stock fastboot client to talk to.
//
//	device := fastboottest.Start(t, "boot", "vendor_boot")
//	// run fastboot -s device.Serial flash boot boot.img
//	got := device.Received()["flash:boot"]
package fastboottest

import (
	"encoding/binary"
	"io"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// Product is what the device calls itself.
const Product = "test board"

// A Device speaks fastboot's TCP protocol.
type Device struct {
	Serial string

	partitions []string
	mu         sync.Mutex
	received   map[string][]byte
}

// Start serves a device with those partitions until the test ends.
func Start(t testing.TB, partitions ...string) *Device {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	d := &Device{Serial: "tcp:" + listener.Addr().String(), partitions: partitions, received: map[string][]byte{}}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_ = d.serve(conn) // the client reports a session that breaks
			conn.Close()
		}
	}()
	return d
}

// Received returns the download that each "flash:PARTITION" or "boot" command acted on.
func (d *Device) Received() map[string][]byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	return maps.Clone(d.received)
}

func (d *Device) serve(conn net.Conn) error {
	if _, err := io.CopyN(conn, conn, int64(len("FB01"))); err != nil { // agree to the client's version
		return err
	}
	var download []byte
	for {
		command, err := receive(conn)
		if err != nil {
			return err
		}
		reply := "OKAY"
		switch verb, arg, _ := strings.Cut(string(command), ":"); {
		case verb == "getvar" && arg == "product":
			reply += Product
		case verb == "getvar" && arg == "max-download-size":
			reply += "0x20000000"
		case verb == "download":
			if download, err = receiveData(conn, arg); err != nil {
				return err
			}
		case verb == "boot", verb == "flash" && slices.Contains(d.partitions, arg):
			d.mu.Lock()
			d.received[string(command)] = download
			d.mu.Unlock()
		default:
			reply = "FAILno such command, variable or partition"
		}
		if err := send(conn, reply); err != nil {
			return err
		}
	}
}

func receiveData(conn net.Conn, hexSize string) (data []byte, err error) {
	size, err := strconv.ParseUint(hexSize, 16, 32)
	if err == nil {
		err = send(conn, "DATA"+hexSize)
	}
	for err == nil && uint64(len(data)) < size {
		var packet []byte
		packet, err = receive(conn)
		data = append(data, packet...)
	}
	return data, err
}

func receive(r io.Reader) ([]byte, error) {
	var length int64
	if err := binary.Read(r, binary.BigEndian, &length); err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, length))
}

func send(w io.Writer, packet string) error {
	_, err := w.Write(append(binary.BigEndian.AppendUint64(nil, uint64(len(packet))), packet...))
	return err
}

package run

import (
	"bufio"
	"encoding/binary"
	"io"
	"net"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestADBStaysUpThroughARebootUntilSignalled(t *testing.T) {
	port := strconv.Itoa(boottest.FreePort(t))
	cmd := run(t, "--adb", port)
	cmd.Stdin = strings.NewReader("reboot\n")
	stdout, err := cmd.StdoutPipe()
	cmd.Stderr = cmd.Stdout
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	var log strings.Builder
	lines := bufio.NewScanner(io.TeeReader(stdout, &log))
	for boots := 0; boots < 2; {
		if !lines.Scan() {
			t.Fatalf("it ended after %d boots: %v\n%s", boots, cmd.Wait(), &log)
		}
		if strings.HasSuffix(lines.Text(), "adb connect 127.0.0.1:"+port) {
			boots++
		}
	}

	conn, err := net.Dial("tcp", "127.0.0.1:"+port)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	const cnxn = 0x4e584e43
	_ = binary.Write(conn, binary.LittleEndian, [6]uint32{cnxn, 0x01000001, 4096, 0, 0, ^uint32(cnxn)}) // a failure shows as no reply
	if reply, err := io.ReadAll(io.LimitReader(conn, 4)); string(reply) != "CNXN" {
		t.Errorf("adbd replied %q, %v", reply, err)
	}

	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); err != nil {
		t.Errorf("after SIGTERM: %v", err)
	}
}

// Probe uses shared files, on the host or in a guest.
package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

func main() {
	switch args := os.Args[2:]; os.Args[1] {
	case "count":
		meet(args[0], ".here")
		for _, kind := range []string{"flock", "fcntl", "ofd"} {
			count(kind)
		}
		countInMapping()
		meet(args[0], ".again")
		countOwnRecord(int64(args[0][0]-'a') * 8)
	case "hold": // locks a byte, says whether it could, and waits for its input to end
		at, err := strconv.ParseInt(args[1], 10, 64)
		check(err)
		fmt.Println(unix.FcntlFlock(uintptr(open(args[0])), unix.F_SETLK, &unix.Flock_t{Type: unix.F_RDLCK, Start: at, Len: 1}))
		_, _ = os.Stdin.Read(make([]byte, 1))
	case "wait":
		check(unix.Flock(open(args[0]), unix.LOCK_EX))
	case "fill": // writes to a mapping, and with "stay" goes on running
		fd := open(args[0])
		check(unix.Ftruncate(fd, 1<<20))
		copy(mapping(fd, 1<<20), bytes.Repeat([]byte("x"), 1<<20))
		if len(args) > 1 {
			check(os.WriteFile("/dev/filled", nil, 0o644))
			time.Sleep(time.Hour)
		}
	case "small":
		fmt.Println(smallFiles(args[0]).Seconds())
	}
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func open(name string) int {
	fd, err := unix.Open(name, unix.O_RDWR|unix.O_CREAT, 0o644)
	check(err)
	return fd
}

func mapping(fd, size int) []byte {
	pages, err := unix.Mmap(fd, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	check(err)
	return pages
}

// meet waits until three programs have come.
func meet(name, occasion string) {
	check(os.WriteFile(name+occasion, nil, 0o644))
	for here := []string{}; len(here) < 3; time.Sleep(20 * time.Millisecond) {
		here, _ = filepath.Glob("*" + occasion)
	}
}

const rounds = 30

// count adds to the number in a file that stays open, under that kind of lock.
func count(kind string) {
	fd := open(kind)
	lock := func(flock int, fcntl int16) error {
		switch kind {
		case "flock":
			return unix.Flock(fd, flock)
		case "fcntl":
			return unix.FcntlFlock(uintptr(fd), unix.F_SETLKW, &unix.Flock_t{Type: fcntl, Len: 8})
		}
		return unix.FcntlFlock(uintptr(fd), unix.F_OFD_SETLKW, &unix.Flock_t{Type: fcntl})
	}
	for range rounds {
		check(lock(unix.LOCK_EX, unix.F_WRLCK))
		number := make([]byte, 8)
		_, err := unix.Pread(fd, number, 0)
		check(err)
		increment(number)
		_, err = unix.Pwrite(fd, number, 0)
		check(err)
		check(lock(unix.LOCK_UN, unix.F_UNLCK))
		time.Sleep(10 * time.Millisecond)
	}
}

// countInMapping does so in a mapping, under the lock of another file, which it frees by closing that.
func countInMapping() {
	number := mapping(open("mapped"), 8)
	for range rounds {
		guard := open("guard")
		check(unix.Flock(guard, unix.LOCK_EX))
		increment(number)
		check(unix.Close(guard))
		time.Sleep(10 * time.Millisecond)
	}
}

// countOwnRecord does so in a part of a page, while others change the rest.
func countOwnRecord(offset int64) {
	fd := open("records")
	number := mapping(fd, 24)[offset:]
	for range 3 * rounds {
		check(unix.FcntlFlock(uintptr(fd), unix.F_SETLKW, &unix.Flock_t{Type: unix.F_WRLCK, Start: offset, Len: 8}))
		increment(number)
		check(unix.FcntlFlock(uintptr(fd), unix.F_SETLK, &unix.Flock_t{Type: unix.F_UNLCK, Start: offset, Len: 8}))
	}
}

func increment(number []byte) {
	n := binary.LittleEndian.Uint64(number)
	time.Sleep(2 * time.Millisecond)
	binary.LittleEndian.PutUint64(number, n+1)
}

// smallFiles writes, reads and removes 1,000.
func smallFiles(dir string) time.Duration {
	check(os.Chdir(dir))
	start := time.Now()
	for _, step := range []func(string) error{
		func(name string) error { return os.WriteFile(name, make([]byte, 100), 0o644) },
		func(name string) error { _, err := os.ReadFile(name); return err },
		os.Remove,
	} {
		for i := range 1000 {
			check(step("small" + strconv.Itoa(i)))
		}
	}
	return time.Since(start)
}

// Command probe stands in for the programs of an Android tree, and is the client of a Java zygote.
//
//	probe where          prints the path that it runs from
//	probe status         prints its /proc/self/status
//	probe surroundings   prints Tokyo's time zone and the address of localhost
//	probe serve FILE     writes its uid to FILE, and stays
//	probe fork ARG...    sends zygote_java a request, and gives the child its own output
package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"log"
	"net"
	"os"
	"strings"
	"syscall"
	"time"
)

func main() {
	var err error
	switch os.Args[1] {
	case "where":
		var path string
		path, err = os.Executable()
		fmt.Println(path)
	case "status":
		var status []byte
		status, err = os.ReadFile("/proc/self/status")
		fmt.Printf("%s", status)
	case "surroundings":
		err = surroundings()
	case "serve":
		if err = os.WriteFile(os.Args[2], fmt.Appendln(nil, os.Getuid()), 0o644); err == nil {
			time.Sleep(time.Hour)
		}
	case "fork":
		err = fork(os.Args[2:])
	}
	if err != nil {
		log.Fatal(err)
	}
}

func surroundings() error {
	tokyo, err := time.LoadLocation("Asia/Tokyo")
	if err != nil {
		return err
	}
	addresses, err := net.DefaultResolver.LookupIP(context.Background(), "ip4", "localhost")
	fmt.Println(time.Now().In(tokyo).Format("MST"), addresses)
	return err
}

func fork(args []string) error {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: "/dev/socket/zygote_java"})
	if err != nil {
		return err
	}
	defer conn.Close()
	request := fmt.Sprintf("%d\n%s\n", len(args), strings.Join(args, "\n"))
	if _, _, err := conn.WriteMsgUnix([]byte(request), syscall.UnixRights(0, 1, 2), nil); err != nil {
		return err
	}
	var pid int32
	if err := binary.Read(conn, binary.BigEndian, &pid); err != nil {
		return err
	}
	if pid <= 0 {
		return fmt.Errorf("the zygote answered %d", pid)
	}
	return nil
}

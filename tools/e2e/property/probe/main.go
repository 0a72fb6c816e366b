// Command probe uses properties inside a guest, for the boot tests.
//
//	probe await NAME VALUE   sets debug.probe=waiting, sleeps until NAME is VALUE, and prints all properties
//	probe churn              rewrites persist.churn.* for ever, noting in debug.churn the last round that init confirmed
package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/property"
)

func main() {
	err := errors.New("usage: probe await NAME VALUE | churn")
	switch args := os.Args[1:]; {
	case len(args) == 3 && args[0] == "await":
		err = await(args[1], args[2])
	case len(args) == 1 && args[0] == "churn":
		err = churn()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "probe:", err)
		os.Exit(1)
	}
}

func await(name, value string) error {
	if err := property.Set("debug.probe", "waiting"); err != nil {
		return err
	}
	property.Wait(name, value, property.Forever)
	all := property.List()
	for _, name := range slices.Sorted(maps.Keys(all)) {
		fmt.Printf("[%s]: [%s]\n", name, all[name])
	}
	return nil
}

// churn keeps several sets waiting at all times, so that init is never between two writes.
func churn() error {
	const writers = 4
	set := func(writer, round int) error {
		return property.Set(fmt.Sprint("persist.churn.", writer), strings.Repeat(strconv.Itoa(round)+",", 10))
	}
	// Every property is on disk before any round is confirmed, however late its writer gets to run.
	for writer := range writers {
		if err := set(writer, 0); err != nil {
			return err
		}
	}
	failed := make(chan error)
	for writer := range writers {
		go func() {
			for round := 1; ; round++ {
				err := set(writer, round)
				if err == nil && writer == 0 {
					err = property.Set("debug.churn", strconv.Itoa(round))
				}
				if err != nil {
					failed <- err
				}
			}
		}()
	}
	return <-failed
}

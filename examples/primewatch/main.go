// Command primewatch is a native daemon, which init starts from primewatch.rc.
// Each time the app's service appears, it asks for the N'th prime and keeps the
// answer in the property vendor.primewatch.prime.
//
//	primewatch N
package main

import (
	"errors"
	"os"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/boot/servicemanager"

	"example.com/primes/iprimes"
)

// What a service prints is in logcat too, but a logger can give each message a priority.
var logger = log.Logger{Tag: "primewatch"}

func main() {
	if err := run(os.Args[1:]); err != nil {
		logger.Errorf("%v", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 1 {
		return errors.New("usage: primewatch N")
	}
	n, err := strconv.Atoi(args[0])
	if err != nil {
		return err
	}
	services := make(chan binder.Binder)
	if _, err := servicemanager.Watch(iprimes.Service, func(s binder.Binder) { services <- s }); err != nil {
		return err
	}
	for service := range services {
		if err := ask(service, n); err != nil {
			logger.Warnf("%v", err)
		}
	}
	return nil
}

func ask(service binder.Binder, n int) error {
	defer service.Release()
	prime, err := iprimes.Nth(service, n)
	if err != nil {
		return err
	}
	logger.Infof("prime number %d is %d", n, prime)
	return property.Set("vendor.primewatch.prime", strconv.Itoa(prime))
}

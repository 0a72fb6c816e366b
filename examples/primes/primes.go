// Package primes is an app that answers from a table of primes. Its block says
// preload = true, so the zygote computes the table, and the app has it at once
// however often it restarts.
//
//	$ service call com.example.primes 1 i32 1000
package primes

import (
	"os"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/log"

	"example.com/primes/iprimes"
)

var logger = log.Logger{Tag: "Primes"}

// The preload hook writes these in the zygote. The app only reads them, so their pages stay shared.
var (
	table    []int32
	tablePID int
)

func init() {
	app.Register(app.App{
		Package:    "com.example.primes",
		Persistent: true,
		Preload: func() error {
			table, tablePID = sieve(1_000_000), os.Getpid()
			return nil
		},
		OnCreate: func(c *app.Context) error {
			logger.Infof("%d primes, computed by pid %d", len(table), tablePID)
			return c.Publish(iprimes.Service, iprimes.Serve(nth))
		},
		// Daemons find what is published. Apps can bind instead, and then hear of a death.
		Services: []app.Service{{
			Name:   ".Table",
			OnBind: func(*app.ServiceInstance) *binder.Object { return iprimes.Serve(nth) },
		}},
	})
}

func nth(n int) (int, error) {
	if n < 1 || n > len(table) {
		return 0, binder.IllegalArgument.Errorf("n is %d, but must be from 1 to %d", n, len(table))
	}
	return int(table[n-1]), nil
}

// sieve returns the primes below limit.
func sieve(limit int) []int32 {
	var primes []int32
	composite := make([]bool, limit)
	for n := 2; n < limit; n++ {
		if composite[n] {
			continue
		}
		primes = append(primes, int32(n))
		for multiple := 2 * n; multiple < limit; multiple += n {
			composite[multiple] = true
		}
	}
	return primes
}

// Package iprimes is the binder interface that the app serves and the daemon calls.
//
//	service, err := servicemanager.Wait(ctx, iprimes.Service)
//	prime, err := iprimes.Nth(service, 1000)
package iprimes

import "github.com/zygoboot/zygoboot/boot/binder"

// Service is the name under which the app publishes the interface.
const Service = "com.example.primes"

const (
	descriptor binder.Interface = "com.example.IPrimes"
	codeNth                     = binder.FirstCall
)

// Serve returns the object that answers [Nth] with nth.
func Serve(nth func(n int) (int, error)) *binder.Object {
	return &binder.Object{Interface: descriptor, Methods: binder.Methods{
		codeNth: func(c *binder.Call) error {
			n := c.Data.ReadInt32()
			if err := c.Data.Err(); err != nil {
				return err
			}
			prime, err := nth(int(n))
			c.Reply.WriteInt32(int32(prime))
			return err
		},
	}}
}

// Nth asks the service for the n'th prime, counting from 1.
func Nth(service binder.Binder, n int) (int, error) {
	reply, err := descriptor.Call(service, codeNth, func(p *binder.Parcel) { p.WriteInt32(int32(n)) })
	if err != nil {
		return 0, err
	}
	return int(reply.ReadInt32()), reply.Err()
}

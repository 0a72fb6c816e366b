//go:build !zygotedisplay

package systemserver

import "github.com/zygoboot/zygoboot/boot/binder"

func (*server) startDisplay() display { return nil }

func (*server) newMeminfo() *binder.Object { return new(binder.Object) }

package control

// The addresses of the network that QEMU gives a guest, which is a /24.
var (
	GatewayAddress    = [4]byte{10, 0, 2, 2}
	NameServerAddress = [4]byte{10, 0, 2, 3}
	GuestAddress      = [4]byte{10, 0, 2, 15}
)

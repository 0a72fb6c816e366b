package zygotewire

// The names, in /dev/socket, of the two zygotes' sockets.
const (
	PrimarySocket   = "zygote"
	SecondarySocket = "zygote_secondary"
)

// PoolSocket returns the name of the socket for the pool of the zygote that
// listens on socket.
func PoolSocket(socket string) string {
	if socket == PrimarySocket {
		return "usap_pool_primary"
	}
	return "usap_pool_secondary"
}

package keyword

// deviceKeywords are the lines of ueventd.rc that do not start with a path.
var deviceKeywords = []Keyword{
	{Name: "devname", Min: 1, Max: 1, Usage: "uevent_devpath|uevent_devname|sys_name"},
	{Name: "dirname", Min: 1, Max: 1, Usage: "PATH"},
	{Name: "driver", Min: 1, Max: 1, Usage: "NAME"},
	{Name: "external_firmware_handler", Min: 3, Max: 4, Usage: "DEVPATH USER [GROUP] PROGRAM"},
	{Name: "firmware_directories", Min: 1, Max: Many, Usage: "PATH..."},
	{Name: "import", Min: 1, Max: 1, Usage: "PATH"},
	{Name: "modalias_handling", Min: 1, Max: 1, Usage: "enabled|disabled"},
	{Name: "parallel_restorecon", Min: 1, Max: 1, Usage: "enabled|disabled", Needs: SELinux},
	{Name: "parallel_restorecon_dir", Min: 1, Max: 1, Usage: "PATH", Needs: SELinux},
	{Name: "subsystem", Min: 1, Max: 1, Usage: "NAME"},
	{Name: "uevent_socket_rcvbuf_size", Min: 1, Max: 1, Usage: "BYTES[K|M]"},
}

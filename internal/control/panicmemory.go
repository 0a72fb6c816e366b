package control

// PanicMemory is the kernel option with which an ARM64 board reserves memory for the log of a panic.
// The guest gives nearly all of it back. A board with less than 448 MiB reserves none.
const PanicMemory = "crashkernel=448M-:128M"

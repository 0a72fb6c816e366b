package images

// Machine is the emulated machine that boots a target. A target without one
// boots on hardware only.
type Machine struct {
	Type   string   `hcl:"type"`            // QEMU's -M
	CPU    string   `hcl:"cpu,optional"`    // QEMU's -cpu, where there is no KVM
	CPUs   int      `hcl:"cpus,optional"`   // how many
	Memory int      `hcl:"memory,optional"` // in MiB
	Args   []string `hcl:"args,optional"`   // more arguments for QEMU

	// With Firmware, QEMU's -bios, the machine is given the board's disk and nothing else.
	Firmware        string `hcl:"firmware,optional" path:""`
	FirmwarePackage string `hcl:"firmware_package,optional"` // Debian's, to suggest if the file is missing
}

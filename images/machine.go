package images

// Machine is the emulated machine that boots a target. A target without one
// boots on hardware only.
type Machine struct {
	Type   string   `hcl:"type"`            // QEMU's -M
	CPU    string   `hcl:"cpu,optional"`    // QEMU's -cpu, where there is no KVM
	CPUs   int      `hcl:"cpus,optional"`   // how many
	Memory int      `hcl:"memory,optional"` // in MiB
	Args   []string `hcl:"args,optional"`   // more arguments for QEMU
}

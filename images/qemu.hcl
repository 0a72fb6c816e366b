target "qemu-x86_64" {
  description = "QEMU's PC, with Debian's kernel"
  arch        = "x86_64"
  console     = "ttyS0"
  properties  = { "ro.adb.enabled" = "1" }

  machine {
    type = "pc"
  }
}

target "qemu-arm64" {
  description = "QEMU's virt board, with Debian's kernel"
  arch        = "arm64"
  console     = "ttyAMA0"
  properties  = { "ro.adb.enabled" = "1" }

  machine {
    type = "virt"
    cpu  = "cortex-a53" # it runs 32-bit programs, and emulates three times as fast as "max"
  }
}

target "qemu-x86_64-fast" {
  extends     = "qemu-x86_64"
  description = "QEMU's PC, with a minimal kernel built from Debian's source"

  kernel {
    build = "linux-source"
  }
}

target "qemu-arm64-fast" {
  extends     = "qemu-arm64"
  description = "QEMU's virt board, with a minimal kernel built from Debian's source"

  kernel {
    build = "linux-source"
  }
}

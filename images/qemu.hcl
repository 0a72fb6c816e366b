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

target "qemu-arm64-16k" {
  extends     = "qemu-arm64"
  description = "QEMU's virt board, with Debian's kernel for 16 KiB pages"
  properties  = { "ro.zygote" = "zygote64" } # as on phones, this kernel runs no 32-bit programs

  kernel {
    package = "linux-image-arm64-16k"
  }

  machine {
    cpu = "neoverse-n1" # a Cortex-A53 has no such pages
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

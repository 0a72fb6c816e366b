# What every target starts from.
template "base" {
  # With no package named, it is Debian's generic kernel for the architecture.
  kernel {}

  modules = ["binder_linux devices=binder,hwbinder,vndbinder"]

  on_demand_modules = [
    "ext4",
    "virtio_blk", "virtio_console", "virtio_mmio", "virtio_net", "virtio_pci",
  ]

  properties = {
    "ro.zygote"                = "zygote64_32"
    "ro.build.version.release" = "12"
    "ro.build.version.sdk"     = "31"
    "ro.console.autostart"     = "1"
  }

  commands = ["ip"]

  app "com.zygoboot.launcher" {
    package = "./boot/apps/launcher"
  }

  app "com.zygoboot.settings" {
    package = "./boot/apps/settings"
  }

  app "com.zygoboot.hello32" {
    package = "./boot/apps/hello32"
    abis    = ["32"]
  }
}

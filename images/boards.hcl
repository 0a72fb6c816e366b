# Boards, and generic disks for any machine with a standard firmware. Only
# generic-arm64, generic-x86_64 and rpi3 have booted, and only under emulation.

variable "pi_firmware" {
  description = "A folder with the Raspberry Pi's firmware, in place of Debian's raspi-firmware"
  default     = ""
}

template "board" {
  compression = "lz4"

  # USB disks, keyboards and network adapters.
  on_demand_modules = [
    "sd_mod", "usb-storage", "uas", "xhci-pci", "ehci-pci", "usbhid", "hid-generic",
    "cdc_ether", "r8152", "ax88179_178a",
  ]
}

template "generic" {
  extends = "board"

  on_demand_modules = [
    "nvme", "ahci", "virtio_scsi", "mmc_block", "sdhci-pci", "sdhci-acpi",
    "e1000", "e1000e", "igb", "igc", "r8169", "realtek",
    "i6300esb", "wdat_wdt", # watchdogs
  ]
}

target "generic-arm64" {
  extends     = "generic"
  description = "A disk for any arm64 machine whose U-Boot reads extlinux.conf"
  arch        = "arm64" # with no console named, the kernel takes the one that the device tree does

  on_demand_modules = [
    "ahci_platform", "xhci-plat-hcd", "ehci-platform",
    "cpufreq-dt", "cppc_cpufreq", "pwm-fan", "gpio-fan",
    # With cpufreq a chip runs at full speed, so it needs its temperature sensor too.
    "armada_thermal", "bcm2711_thermal", "bcm2835_thermal", "hisi_thermal", "qoriq_thermal", "rockchip_thermal", "sun8i_thermal",
    # Watchdogs.
    "sbsa_gwdt", "sp805_wdt", "dw_wdt", "gpio_wdt", "armada_37xx_wdt", "bcm2835_wdt", "imx2_wdt", "meson_gxbb_wdt",
    "qcom-wdt", "rti_wdt", "sunxi_wdt", "tegra_wdt",
  ]

  board {
    loader = "extlinux"
  }

  machine {
    type             = "virt"
    cpu              = "cortex-a53"
    firmware         = "/usr/lib/u-boot/qemu_arm64/u-boot.bin"
    firmware_package = "u-boot-qemu"
  }
}

target "generic-x86_64" {
  extends     = "generic"
  description = "A disk for any PC with UEFI"
  arch        = "x86_64"
  console     = "ttyS0,115200"

  on_demand_modules = [
    "ata_piix", "acpi-cpufreq", "fan",
    # The watchdogs of AMD's and Intel's chipsets, and the two drivers that find Intel's.
    "sp5100_tco", "iTCO_wdt", "lpc_ich", "i2c-i801",
  ]

  board {
    loader = "systemd-boot"

    firmware {
      package = "systemd-boot-efi"
      path    = "usr/lib/systemd/boot/efi"
    }

    file "EFI/BOOT/BOOTX64.EFI" {
      from = "systemd-bootx64.efi"
    }
  }

  machine {
    type             = "q35"
    firmware         = "/usr/share/ovmf/OVMF.fd"
    firmware_package = "ovmf"
  }
}

template "raspberrypi" {
  extends = "board"
  arch    = "arm64"
  console = "ttyS1,115200" # the mini UART, on header pins 8 and 10

  on_demand_modules = ["bcm2835", "sdhci-iproc", "dwc2", "phy-generic", "bcm2835_wdt", "raspberrypi-cpufreq", "cpufreq-dt"]

  board {
    loader = "raspberrypi"

    firmware {
      dir     = var.pi_firmware
      package = "raspi-firmware"
      path    = "usr/lib/raspi-firmware"
    }
  }
}

target "rpi3" {
  extends     = "raspberrypi"
  description = "An SD card for the Raspberry Pi 3 Model B"

  on_demand_modules = ["bcm2835-rng", "bcm2835_thermal", "smsc95xx", "lan78xx", "smsc", "microchip"]

  board {
    device_tree = "broadcom/bcm2837-rpi-3-b.dtb"

    file "bootcode.bin" {}
    file "start.elf" {}
    file "fixup.dat" {}
  }

  machine {
    type = "raspi3b"
  }
}

target "rpi4" {
  extends     = "raspberrypi"
  description = "An SD card or USB disk for the Raspberry Pi 4 Model B"

  on_demand_modules = [
    "fixed", "gpio-regulator", "reset-raspberrypi", "iproc-rng200", "bcm2711_thermal",
    "genet", "mdio-bcm-unimac", "broadcom",
  ]

  board {
    device_tree = "broadcom/bcm2711-rpi-4-b.dtb"

    file "start4.elf" {}
    file "fixup4.dat" {}
  }
}

target "rockpro64" {
  extends     = "board"
  description = "An SD card or eMMC for the PINE64 ROCKPro64"
  arch        = "arm64"
  console     = "ttyS2,1500000"

  on_demand_modules = [
    "i2c-rk3x", "rk808", "rk808-regulator", "fan53555", "fixed", "pwm-rockchip", "pwm-regulator", "io-domain",
    "dw_mmc-rockchip", "sdhci-of-arasan", "phy-rockchip-emmc", "phy-rockchip-pcie", "nvme",
    "dwc3", "dwc3-of-simple", "xhci-plat-hcd", "ehci-platform", "ohci-platform",
    "phy-rockchip-inno-usb2", "phy-rockchip-typec", "dwmac-rk", "realtek",
    "cpufreq-dt", "rockchip_thermal", "pwm-fan", "dw_wdt",
  ]

  board {
    loader      = "extlinux"
    device_tree = "rockchip/rk3399-rockpro64.dtb"

    firmware {
      package = "u-boot-rockchip"
      path    = "usr/lib/u-boot/rockpro64-rk3399"
    }

    # The sectors are those of the package's README.rockchip.
    blob "idbloader.img" {
      offset = 64 * 512
    }

    blob "u-boot.itb" {
      offset = 16384 * 512
    }
  }
}

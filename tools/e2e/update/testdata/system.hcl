variable "board" {
  default = "generic-x86_64"
}

variable "version" {
  default = "1"
}

variable "key" {
  default = "ours.pem"
}

variable "variant" {
  default = "userdebug"
}

variable "tries" {
  default = "1"
}

variable "cmdline" {
  default = ""
}

# With "hang" the boot never ends.
variable "fault" {
  default = ""
}

target "device" {
  extends    = var.board
  variant    = var.variant
  properties = { "ro.version" = var.version, "ro.fault" = var.fault, "ro.zygote" = "zygote64" }
  cmdline    = "quiet ${var.cmdline}"

  file "/vendor/etc/init/fault.rc" {
    content = "on early-init && property:ro.fault=hang\n    wait_for_prop vendor.never 1\n"
  }

  adb {
    keys = [".android/adbkey.pub"]
  }

  update {
    key     = var.key
    tries   = var.tries
    timeout = var.fault == "hang" ? "8s" : "4m"
  }
}

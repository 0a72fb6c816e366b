# docs/shipping.md walks from this folder to a flashed card.

default = "gateway"

variable "board" {
  description = "Any that `zygoboot targets` lists, such as rpi4 or generic-x86_64"
  default     = "generic-arm64"
}

variable "upstream" {
  description = "The URL that the readings are posted to each minute, if any"
  default     = ""
}

target "gateway" {
  extends     = var.board
  description = "Collects sensors' readings and passes them on, with a root shell on the console"

  daemon "gateway" {
    package = "./"
  }

  scripts         = ["gateway.rc"]
  properties      = { "ro.vendor.gateway.upstream" = var.upstream }
  ready           = "vendor.gateway.ready=1"
  ca_certificates = true

  network {
    hostname = "gateway"
    # Without this, the time comes only from a server that DHCP names.
    # ntp = ["ntp.example.com"]
  }
}

target "shipped" {
  extends     = "gateway"
  description = "The same with no root shell, and with signed updates"
  variant     = "user"

  adb {
    keys = ["adbkey.pub"]
  }

  update {
    key = "update.pem"
  }
}
